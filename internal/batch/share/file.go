package share

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"reflect"

	"github.com/fitscript/fitscript/internal/diag"
)

// A file has this line, the digest of the layout, the share, and the SHA-256 of all those.
const signature = "fitscript share\n"

var (
	errDamaged = errors.New("is truncated or corrupt")
	errLayout  = errors.New("was made by another version of fitscript")
)

func layout() []byte {
	sum := sha256.Sum256(describe(nil, reflect.TypeFor[Share](), make(map[reflect.Type]bool)))
	return sum[:]
}

func (s *Share) marshal() []byte {
	out := encode(append([]byte(signature), layout()...), reflect.ValueOf(s).Elem())
	sum := sha256.Sum256(out)
	return append(out, sum[:]...)
}

func unmarshal(file []byte) (*Share, error) {
	end := max(0, len(file)-sha256.Size)
	body, isShare := bytes.CutPrefix(file[:end], []byte(signature))
	if sum := sha256.Sum256(file[:end]); !isShare || !bytes.Equal(sum[:], file[end:]) {
		return nil, errDamaged
	}
	body, isReadable := bytes.CutPrefix(body, layout())
	if !isReadable {
		return nil, errLayout
	}
	s := new(Share)
	d := decoder{rest: body}
	d.decode(reflect.ValueOf(s).Elem())
	if d.failed || len(d.rest) > 0 {
		return nil, errDamaged
	}
	return s, nil
}

const fileFormat = "%d-of-%d.share"

// Path returns the file of the shard in a folder of shares.
func (s Shard) Path(dir string) string {
	return filepath.Join(dir, fmt.Sprintf(fileFormat, s.Index, s.Count))
}

// Prepare makes the folder of shares, and finds out before any work whether it takes files.
func Prepare(dir string) error {
	file, err := createHidden(dir)
	if err == nil {
		err = errors.Join(file.Close(), os.Remove(file.Name()))
	}
	return unwritable(dir, err)
}

// Write stores the share in dir, whole or not at all.
func (s *Share) Write(dir string) error {
	contents := s.marshal()
	file, err := createHidden(dir)
	if err != nil {
		return unwritable(dir, err)
	}
	// Other machines read it, perhaps after this one has crashed.
	_, err = file.Write(contents)
	if err == nil {
		err = file.Sync()
	}
	err = errors.Join(err, file.Close())
	if err == nil {
		err = os.Rename(file.Name(), s.Shard.Path(dir))
	}
	if err != nil {
		_ = os.Remove(file.Name()) // Nothing reads a file that is left.
	}
	return unwritable(s.Shard.Path(dir), err)
}

// createHidden leaves the permissions to the umask, which os.CreateTemp does not.
func createHidden(dir string) (*os.File, error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, err
	}
	return os.OpenFile(filepath.Join(dir, ".unfinished-"+rand.Text()), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
}

func unwritable(path string, err error) error {
	if err == nil {
		return nil
	}
	return diag.New(diag.Pos{File: path}, "cannot write shares here: "+cause(err),
		"send the results elsewhere with --out")
}

func cause(err error) string {
	if system, ok := errors.AsType[*fs.PathError](err); ok {
		return system.Err.Error()
	}
	return err.Error()
}
