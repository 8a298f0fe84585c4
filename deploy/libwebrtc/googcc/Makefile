# Builds rtcgym-googcc against Debian's libtgowt-dev. For another libwebrtc, set WEBRTC_FLAGS and WEBRTC_LIBS.

PREFIX ?= /usr/local

# Debian's library has its debug checks on, so NDEBUG must stay undefined.
WEBRTC_FLAGS ?= -DWEBRTC_POSIX -DWEBRTC_LINUX -isystem /usr/include/tg_owt
ABSL = strings strings_internal throw_delegate bad_optional_access bad_variant_access raw_logging_internal int128
WEBRTC_LIBS ?= -l:libtg_owt.a -Wl,--start-group $(ABSL:%=-l:libabsl_%.a) -Wl,--end-group

PROGRAM = $(PREFIX)/bin/rtcgym-googcc

.PHONY: install
install:
	mkdir -p "$(PREFIX)/bin"
	$(CXX) -std=c++20 -O2 -Wall -Wextra $(CXXFLAGS) $(WEBRTC_FLAGS) main.cc -o "$(PROGRAM)" -pthread -Wl,--gc-sections $(WEBRTC_LIBS)
