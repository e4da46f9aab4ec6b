package folder

import (
	"bufio"
	"context"
	"io"
	"os"
)

// stage writes the files and their manifest. The staging folder lies inside
// the result folder, the one place sure to be writable and on the same disk.
func (f *folder) stage(ctx context.Context, files []File, names []string) error {
	if err := os.Mkdir(f.join(stagingName), 0o777); err != nil {
		return err
	}
	const bufferBytes = 32 << 10
	buffered := bufio.NewWriterSize(nil, bufferBytes)
	for _, file := range files {
		if err := writeFile(ctx, f.join(stagingName, file.Name), buffered, file.Write); err != nil {
			return err
		}
	}
	return os.WriteFile(f.join(stagingName, manifestName), []byte(manifest(names)), 0o666)
}

func writeFile(ctx context.Context, path string, buffered *bufio.Writer, write func(io.Writer) error) (err error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() {
		if closeErr := file.Close(); err == nil {
			err = closeErr
		}
	}()
	// The buffer also keeps a write error that the caller overlooks.
	buffered.Reset(cancellable{ctx, file})
	if err := write(buffered); err != nil {
		return err
	}
	return buffered.Flush()
}

// cancellable fails once its context is done, which stops a long file early.
type cancellable struct {
	ctx context.Context
	w   io.Writer
}

func (c cancellable) Write(p []byte) (int, error) {
	if err := c.ctx.Err(); err != nil {
		return 0, err
	}
	return c.w.Write(p)
}
