package main

import (
	"bufio"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/rtcgym/rtcgym/sim/codec/profile"
)

// clip is a Y4M file, which Chromium plays in a loop.
type clip struct {
	path string // absolute
	size profile.Size
	fps  float64
}

// openClip reads a clip's header.
func openClip(name string) (*clip, error) {
	path, err := filepath.Abs(name)
	if err != nil {
		return nil, err
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	header, _ := bufio.NewReader(file).ReadSlice('\n') // one that is cut short fails below
	c := &clip{path: path}
	planar := true
	for _, field := range strings.Fields(string(header)) {
		switch value := field[1:]; field[0] {
		case 'W':
			c.size.Width, _ = strconv.Atoi(value)
		case 'H':
			c.size.Height, _ = strconv.Atoi(value)
		case 'F':
			var frames, seconds int
			if _, err := fmt.Sscanf(value, "%d:%d", &frames, &seconds); err == nil && seconds > 0 {
				c.fps = float64(frames) / float64(seconds)
			}
		case 'C':
			planar = strings.HasPrefix(value, "420") && !strings.HasPrefix(value, "420p1")
		}
	}
	if !strings.HasPrefix(string(header), "YUV4MPEG2 ") || filepath.Ext(path) != ".y4m" || !planar || min(c.size.Width, c.size.Height) <= 0 || c.fps <= 0 {
		return nil, fmt.Errorf("%s: Chromium needs a .y4m file of 8-bit 4:2:0 video; make one with: ffmpeg -i CLIP -pix_fmt yuv420p clip.y4m", name)
	}
	return c, nil
}
