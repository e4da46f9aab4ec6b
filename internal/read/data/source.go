package data

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"slices"
	"unicode/utf8"

	"github.com/fitscript/fitscript/internal/diag"
	"github.com/fitscript/fitscript/internal/read/charset"
	"github.com/fitscript/fitscript/internal/read/data/npy"
)

// The first bytes of compressed files. A workbook is a zip archive.
const (
	gzipMagic = "\x1f\x8b"
	zipMagic  = "PK\x03\x04"
)

// source delivers a file as windows of whole lines, each line ending in \n,
// and hashes it on the way. Bytes that are not UTF-8 stay as they are, for
// charset.Mend to read in the few cells that hold text.
type source struct {
	origin   origin
	file     *os.File
	hash     hash.Hash
	text     io.Reader
	encoding string
	gzipped  bool
	// storedSize is the length of a regular file that is not compressed, or 0.
	storedSize int64
	// isArray says that text is the bytes of a NumPy array.
	isArray bool
	// sheet is the one that text comes from, among the sheets of a workbook.
	sheet  string
	sheets []string

	window int
	carry  []byte // read, but not yet delivered
	ended  bool
	size   int64 // of the text read
	lines  int   // delivered
}

func (o origin) open(ctx context.Context, window int) (*source, error) {
	file, err := os.Open(o.path)
	if err != nil {
		return nil, err
	}
	s := &source{origin: o, file: file, hash: sha256.New(), window: window}
	if err := s.identify(ctx); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// identify sets up decompression and decoding from the first bytes.
func (s *source) identify(ctx context.Context) error {
	info, err := s.file.Stat()
	if err != nil {
		return err
	}
	raw := bufio.NewReaderSize(io.TeeReader(s.file, s.hash), charset.SniffSize)
	head, err := raw.Peek(charset.SniffSize)
	s.gzipped = hasPrefix(head, gzipMagic)
	if s.gzipped {
		unzipped, zipErr := gzip.NewReader(raw)
		if zipErr != nil {
			return s.readError(zipErr)
		}
		raw = bufio.NewReaderSize(unzipped, charset.SniffSize)
		head, err = raw.Peek(charset.SniffSize)
	}
	if err != nil && !errors.Is(err, io.EOF) {
		return s.readError(err)
	}
	if info.Mode().IsRegular() && !s.gzipped {
		s.storedSize = info.Size()
	}
	s.isArray = hasPrefix(head, npy.Magic)
	if s.isArray {
		s.text = raw
		return nil
	}
	if hasPrefix(head, zipMagic) {
		return s.openSheet(ctx, raw)
	}
	if s.encoding, err = charset.Detect(head, s.origin.opts.Encoding); err != nil {
		return err
	}
	if err := refuseBinary(s.origin.pos(0), head, s.encoding); err != nil {
		return err
	}
	if err := s.origin.opts.refuse(s.origin, "text", "sheet"); err != nil {
		return err
	}
	if info.Size() > maxTextBytes {
		return s.sizeError()
	}
	if s.storedSize > 0 {
		s.window = min(s.window, int(s.storedSize)+charset.SniffSize, max(smallWindow, int(s.storedSize)/fewestWindows))
	}
	s.text = charset.NewReader(raw, s.encoding)
	return nil
}

// readAll reads up to limit bytes, and sets no more aside than the file holds.
func (s *source) readAll(r io.Reader, limit int64) ([]byte, error) {
	all := bytes.NewBuffer(make([]byte, 0, min(s.storedSize, limit)+bytes.MinRead))
	if _, err := all.ReadFrom(io.LimitReader(r, limit)); err != nil {
		return nil, s.readError(err)
	}
	return all.Bytes(), nil
}

func (s *source) close() {
	_ = s.file.Close() // nothing was written, so nothing can be lost
}

// digest is complete once next has reached the end.
func (s *source) digest() string {
	return hex.EncodeToString(s.hash.Sum(nil))
}

// next returns the following window, in buf if it fits. At the end of the file
// the window is empty.
func (s *source) next(buf []byte) ([]byte, error) {
	for !s.ended {
		var err error
		buf, err = s.fill(append(buf[:0], s.carry...))
		if err != nil {
			return nil, err
		}
		cut := len(buf)
		if !s.ended {
			// A final \r waits, since a \n may follow it.
			cut = bytes.LastIndexAny(bytes.TrimSuffix(buf, []byte("\r")), "\r\n") + 1
		}
		text := unifyLineEnds(buf[:cut])
		whole := joinQuotedLines(text, s.ended)
		s.carry = append(append(s.carry[:0], text[whole:]...), buf[cut:]...)
		if whole > 0 {
			return s.deliver(text[:whole])
		}
		if len(s.carry) > maxLineBytes {
			return nil, diag.New(diag.Pos{File: s.origin.name, Line: s.lines + 1},
				fmt.Sprintf("this line is longer than the limit of %d MB", maxLineBytes>>20), "write one row to a line")
		}
	}
	return nil, nil
}

// fill appends a window's worth of text to buf.
func (s *source) fill(buf []byte) ([]byte, error) {
	// Asking for as much again keeps the time for a long line linear.
	want := max(s.window-len(buf), min(len(buf), maxLineBytes+1-len(buf)), 1)
	buf = slices.Grow(buf, want+1)
	room := buf[len(buf) : len(buf)+want]
	// Unlike io.ReadFull, this tells the end of a file from that of a cut-off
	// gzip stream.
	for len(room) > 0 && !s.ended {
		n, err := s.text.Read(room)
		s.ended = errors.Is(err, io.EOF)
		if err != nil && !s.ended {
			return nil, s.readError(err)
		}
		buf = buf[:len(buf)+n]
		room = room[n:]
		s.size += int64(n)
	}
	if s.size > maxTextBytes {
		return nil, s.sizeError()
	}
	if s.ended && len(buf) > 0 && buf[len(buf)-1] != '\n' {
		buf = append(buf, '\n')
	}
	return buf, nil
}

func (s *source) deliver(text []byte) ([]byte, error) {
	if s.lines == 0 {
		text = charset.TrimMark(text)
	}
	if s.encoding == charset.UTF8 && !utf8.Valid(text) {
		if s.origin.opts.Encoding != "" {
			return nil, s.encodingError(text)
		}
		s.encoding = charset.Windows1252
	}
	s.lines += countLines(text)
	return text, nil
}

func (s *source) encodingError(text []byte) error {
	pos := diag.Pos{File: s.origin.name}
	for l := range linesOf(text, s.lines+1) {
		if !utf8.Valid(l.text) {
			pos.Line = l.number
			pos.Source = string(charset.Mend(l.text))
			break
		}
	}
	return diag.New(pos, "this line is not valid UTF-8",
		"leave encoding out, or name the code page, such as windows-1252")
}

func (s *source) sizeError() error {
	return diag.New(s.origin.pos(0),
		fmt.Sprintf("the file holds more than the limit of %d GB", maxTextBytes/1_000_000_000),
		"split it into several datasets, or bin the data")
}

func (s *source) readError(err error) error {
	if _, fromSystem := errors.AsType[*fs.PathError](err); fromSystem {
		return err
	}
	return diag.New(s.origin.pos(0), "the file is damaged or cut short: "+err.Error(), "copy or export it again")
}
