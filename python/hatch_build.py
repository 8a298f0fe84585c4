"""Compiles the Go library and command into a wheel, and puts the Go source into an sdist."""

import os
import platform
import shlex
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

LIBRARY, COMMAND = "./command/internal/bridge/library", "./cmd/rtcgym"
# Go 1.26 writes no binary for an older macOS.
OLDEST_MACOS = "12.0"


def go(module: Path, *args: str, cgo: bool = True) -> str:
    if shutil.which("go") is None:
        sys.exit("rtcgym is built with Go, which is not on the PATH; install it from https://go.dev/dl/")
    env = {**os.environ, "CGO_ENABLED": str(int(cgo)), "GOWORK": "off", "MACOSX_DEPLOYMENT_TARGET": OLDEST_MACOS}
    done = subprocess.run(["go", *args], cwd=module, env=env, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode != 0:
        sys.exit(f"rtcgym cannot be built: go {args[0]} failed with the message above")
    return done.stdout


def compile_into(folder: Path, module: Path) -> None:
    compiler = shlex.split(go(module, "env", "CC"))[0]
    if shutil.which(compiler) is None:
        sys.exit(
            f"rtcgym is built with a C compiler, and {compiler} is not on the PATH; install gcc or clang, or set CC"
        )
    folder.mkdir(exist_ok=True)
    # Reports name the commit. An sdist has none, but may be unpacked inside another project's repository.
    flags = ["-ldflags=-s -w", f"-buildvcs={'auto' if (module / '.git').exists() else 'false'}"]
    go(module, "build", *flags, "-buildmode=c-shared", "-o", str(folder / "librtcgym.so"), LIBRARY)
    (folder / "librtcgym.h").unlink(missing_ok=True)
    go(module, "build", *flags, "-o", str(folder / ("rtcgym.exe" if os.name == "nt" else "rtcgym")), COMMAND, cgo=False)


def go_sources(module: Path) -> list[Path]:
    """Returns the files of the module that the two builds read, on any processor and system."""
    kinds = ["GoFiles", "CgoFiles", "SFiles", "HFiles", "EmbedFiles", "IgnoredGoFiles", "IgnoredOtherFiles"]
    each = "".join('{{range .%s}}{{$.Dir}}/{{.}}{{"\\n"}}{{end}}' % kind for kind in kinds)  # noqa: UP031
    listing = go(module, "list", "-deps", "-f", "{{if and .Module .Module.Main}}" + each + "{{end}}", LIBRARY, COMMAND)
    return [module / "go.mod", module / "go.sum", *(Path(line) for line in listing.splitlines() if line)]


def platform_tag() -> str:
    if sys.platform == "darwin":  # Python may be universal, but the library is not
        return f"macosx_{OLDEST_MACOS.replace('.', '_')}_{platform.machine()}"
    return sysconfig.get_platform().replace("-", "_").replace(".", "_")


class GoBuild(BuildHookInterface):  # type: ignore[type-arg]
    scratch: str | None = None

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root).resolve()
        module = root / "go" if (root / "go").is_dir() else root.parent
        if not (module / "go.mod").is_file():
            sys.exit(f"rtcgym's Go source is not in {module}; install from a whole checkout, a git URL or an sdist")
        include = build_data["force_include"]
        if self.target_name == "sdist":
            for file in [module / "LICENSE", *go_sources(module)]:
                include[str(file)] = f"go/{file.relative_to(module).as_posix()}"
        elif version == "editable":
            compile_into(root / "src/rtcgym/_native", module)
        else:
            self.scratch = tempfile.mkdtemp()
            compile_into(Path(self.scratch), module)
            include[self.scratch] = "rtcgym/_native"
            build_data["extra_metadata"][str(module / "LICENSE")] = "LICENSE"
            # ctypes loads the library, so one wheel serves every Python 3.
            build_data.update(pure_python=False, tag=f"py3-none-{platform_tag()}")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if self.scratch is not None:
            shutil.rmtree(self.scratch)
