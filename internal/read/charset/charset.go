// Package charset turns the text that editors, spreadsheets and instruments
// save into UTF-8.
//
// Unless an encoding is named, a byte-order mark decides; then the zero bytes
// of UTF-16; and otherwise the text is UTF-8, any byte that cannot be UTF-8
// being read as Windows-1252. Code pages cannot be told apart with certainty,
// so any other must be named.
package charset

import (
	"bytes"
	"fmt"
	"io"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/transform"
)

// The encodings of text that has no byte-order mark and no zero bytes.
const (
	UTF8        = "utf-8"
	Windows1252 = "windows-1252"
)

// SniffSize is the number of leading bytes that Detect looks at.
const SniffSize = 4096

const utf8Mark = "\xef\xbb\xbf"

// Decode returns raw as UTF-8 without a byte-order mark, and the encoding it
// was in. An empty name means that the encoding is detected. Text that is
// already UTF-8 is not copied.
func Decode(raw []byte, name string) (text []byte, detected string, err error) {
	detected, err = Detect(raw, name)
	if err != nil {
		return nil, "", err
	}
	if detected != UTF8 {
		text, err = io.ReadAll(NewReader(bytes.NewReader(raw), detected))
		return TrimMark(text), detected, err
	}
	text = TrimMark(raw)
	switch {
	case utf8.Valid(text):
		return text, UTF8, nil
	case name != "":
		return nil, "", fmt.Errorf("the text is not valid %s", UTF8)
	}
	return Mend(text), Windows1252, nil
}

// Detect returns the usual name of the encoding of a text that starts with
// head. A name that is not empty overrides detection. Since head may be only a
// part, a detected UTF8 stands for any text that Mend can complete.
func Detect(head []byte, name string) (string, error) {
	found := sniff(head[:min(len(head), SniffSize)])
	if name == "" {
		return found, nil
	}
	if simplify(name) == "utf16" {
		if found == utf16BE {
			return utf16BE, nil
		}
		return utf16LE, nil
	}
	return usualName(name)
}

func sniff(head []byte) string {
	switch {
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")):
		return utf32LE
	case bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32BE
	case bytes.HasPrefix(head, []byte("\xff\xfe")):
		return utf16LE
	case bytes.HasPrefix(head, []byte("\xfe\xff")):
		return utf16BE
	}
	// In UTF-16 an ASCII character is a zero byte beside a non-zero one.
	var little, big int
	for i := 0; i+1 < len(head); i += 2 {
		switch {
		case head[i] != 0 && head[i+1] == 0:
			little++
		case head[i] == 0 && head[i+1] != 0:
			big++
		}
	}
	half := len(head) / 4 // of the pairs of bytes
	switch {
	case little > half:
		return utf16LE
	case big > half:
		return utf16BE
	}
	return UTF8
}

// NewReader converts r to UTF-8 from an encoding that Detect returned. A
// byte-order mark is kept, and UTF8 passes through unchecked.
func NewReader(r io.Reader, detected string) io.Reader {
	for _, c := range codecs() {
		if c.name == detected && c.encoding != nil {
			return transform.NewReader(r, c.encoding.NewDecoder())
		}
	}
	return r
}

// TrimMark removes a leading byte-order mark from UTF-8 text.
func TrimMark(text []byte) []byte {
	return bytes.TrimPrefix(text, []byte(utf8Mark))
}

// Mend returns text with each byte that is not part of a UTF-8 character read
// as Windows-1252. Valid text is not copied.
func Mend(text []byte) []byte {
	if utf8.Valid(text) {
		return text
	}
	mended := make([]byte, 0, len(text)+len(text)/8)
	for len(text) > 0 {
		r, size := utf8.DecodeRune(text)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(text[0])
			if r == utf8.RuneError {
				// Unassigned bytes stay distinct, so that labels do too.
				r = rune(text[0])
			}
		}
		mended = utf8.AppendRune(mended, r)
		text = text[size:]
	}
	return mended
}
