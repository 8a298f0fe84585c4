package study

import (
	"archive/tar"
	"bufio"
	"errors"
	"io"
	"os"
	"path/filepath"
)

// addFile copies a file into an archive, under the given name.
func addFile(w *tar.Writer, name, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	info, err := f.Stat()
	if err == nil {
		err = w.WriteHeader(&tar.Header{Name: name, Size: info.Size(), Mode: 0o644})
	}
	if err == nil {
		_, err = io.Copy(w, f)
	}
	return err
}

func addData(w *tar.Writer, name string, data []byte) error {
	err := w.WriteHeader(&tar.Header{Name: name, Size: int64(len(data)), Mode: 0o644})
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// writeArchive makes a tar file.
func writeArchive(path string, fill func(*tar.Writer) error) error {
	f, err := os.Create(path)
	if err != nil {
		return err
	}
	w := tar.NewWriter(f)
	if err = fill(w); err == nil {
		err = w.Close()
	}
	return errors.Join(err, f.Close())
}

// extract writes the files of one archive, or of several in a row, below dir and nowhere else.
func extract(dir string, archives io.Reader) error {
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer func() { _ = root.Close() }() // its files are closed one by one
	in := bufio.NewReader(archives)
	for r := tar.NewReader(in); ; {
		switch header, err := r.Next(); {
		case errors.Is(err, io.EOF):
			if _, err := in.Peek(1); errors.Is(err, io.EOF) {
				return nil
			}
			r = tar.NewReader(in)
		case err != nil:
			return err
		case header.Typeflag == tar.TypeReg:
			if err := extractFile(root, filepath.FromSlash(header.Name), r); err != nil {
				return err
			}
		}
	}
}

func extractFile(root *os.Root, name string, content io.Reader) error {
	if err := root.MkdirAll(filepath.Dir(name), 0o755); err != nil {
		return err
	}
	f, err := root.Create(name)
	if err != nil {
		return err
	}
	_, err = io.Copy(f, content)
	return errors.Join(err, f.Close())
}
