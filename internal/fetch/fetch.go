package fetch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"time"

	"github.com/rtcgym/rtcgym/internal/atomicfile"
	"github.com/rtcgym/rtcgym/internal/input"
	"github.com/rtcgym/rtcgym/internal/parallel"
)

// GitHub serves a file at /OWNER/REPOSITORY/COMMIT/PATH, as a mirror must.
const GitHub = "https://raw.githubusercontent.com"

const (
	connections = 4
	timeout     = 5 * time.Minute // for a file; the largest, of 3.4 MB, then needs 100 kbit/s
)

var errHash = errors.New("the content does not have the pinned SHA-256 hash")

// Download puts the set's files in dir, and returns how many were not there already. A file gets its
// name only once its hash is right, and a different file of that name is never replaced.
func (s Set) Download(ctx context.Context, host, dir string) (int, error) {
	base, err := url.Parse(host)
	if err != nil || base.Scheme != "https" && base.Scheme != "http" || base.Host == "" {
		return 0, input.Errorf("%q is not a web address; write it like %s", host, GitHub)
	}
	var absent []File
	for _, f := range s.Files {
		path := filepath.Join(dir, f.Name)
		switch err := f.checkFile(path); {
		case errors.Is(err, fs.ErrNotExist):
			absent = append(absent, f)
		case err != nil:
			return 0, input.Errorf("%s: %w; remove it, or choose another folder", path, err)
		}
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return 0, input.Errorf("%w; choose another folder", err)
	}
	return len(absent), parallel.For(connections, len(absent), func(_, i int) error {
		f := absent[i]
		from := base.JoinPath(s.Repository, s.Commit, s.Folder, url.PathEscape(f.Name))
		if err := retry(ctx, func() error { return f.download(ctx, from.String(), filepath.Join(dir, f.Name)) }); err != nil {
			return fmt.Errorf("%s: %w; run the command again, which keeps the files that arrived, or try a mirror", from.Redacted(), err)
		}
		return nil
	})
}

func (f File) download(ctx context.Context, from, to string) error {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, from, nil)
	if err != nil {
		return err
	}
	response, err := (&http.Client{Timeout: timeout}).Do(request)
	if cause := (*url.Error)(nil); errors.As(err, &cause) {
		return cause.Err // the caller names the address
	} else if err != nil {
		return err
	}
	defer response.Body.Close() //nolint:errcheck // nothing was written
	if response.StatusCode != http.StatusOK {
		return refusalOf(response)
	}
	return atomicfile.Stream(to, func(w io.Writer) error { return f.check(io.TeeReader(response.Body, w)) })
}

func (f File) checkFile(path string) error {
	if info, err := os.Stat(path); err != nil {
		return err
	} else if !info.Mode().IsRegular() {
		return errors.New("this is not a file")
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close() //nolint:errcheck // nothing was written
	return f.check(file)
}

// check reads at most one byte more than the file should have.
func (f File) check(r io.Reader) error {
	hash := sha256.New()
	if _, err := io.Copy(hash, io.LimitReader(r, f.Size+1)); err != nil {
		return err
	}
	if hex.EncodeToString(hash.Sum(nil)) != f.SHA256 {
		return fmt.Errorf("%w %s", errHash, f.SHA256)
	}
	return nil
}
