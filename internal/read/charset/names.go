package charset

import (
	"fmt"
	"slices"
	"strings"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/korean"
	"golang.org/x/text/encoding/simplifiedchinese"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	utf16LE = "utf-16le"
	utf16BE = "utf-16be"
	utf32LE = "utf-32le"
	utf32BE = "utf-32be"
)

type codec struct {
	name     string
	aliases  string // simplified, separated by spaces
	encoding encoding.Encoding
}

// codecs lists the encodings by hand, because x/text's indexes would link
// every table it has.
func codecs() []codec {
	return []codec{
		{UTF8, "utf8sig utf8bom ascii usascii", nil},
		{utf16LE, "", unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)},
		{utf16BE, "", unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)},
		{utf32LE, "", utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM)},
		{utf32BE, "", utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM)},
		{"windows-1250", "cp1250", charmap.Windows1250},
		{"windows-1251", "cp1251", charmap.Windows1251},
		{Windows1252, "cp1252 latin1 iso88591", charmap.Windows1252},
		{"windows-1253", "cp1253", charmap.Windows1253},
		{"windows-1254", "cp1254", charmap.Windows1254},
		{"windows-1255", "cp1255", charmap.Windows1255},
		{"windows-1256", "cp1256", charmap.Windows1256},
		{"windows-1257", "cp1257", charmap.Windows1257},
		{"windows-1258", "cp1258", charmap.Windows1258},
		{"windows-874", "cp874", charmap.Windows874},
		{"iso-8859-2", "latin2", charmap.ISO8859_2},
		{"iso-8859-15", "latin9", charmap.ISO8859_15},
		{"cp437", "ibm437", charmap.CodePage437},
		{"cp850", "ibm850", charmap.CodePage850},
		{"cp866", "ibm866", charmap.CodePage866},
		{"koi8-r", "", charmap.KOI8R},
		{"macintosh", "macroman", charmap.Macintosh},
		{"shift-jis", "sjis cp932 windows31j", japanese.ShiftJIS},
		{"gbk", "gb2312 cp936", simplifiedchinese.GBK},
		{"euc-kr", "cp949", korean.EUCKR},
	}
}

func usualName(name string) (string, error) {
	simple := simplify(name)
	var known []string
	for _, c := range codecs() {
		if simplify(c.name) == simple || slices.Contains(strings.Fields(c.aliases), simple) {
			return c.name, nil
		}
		known = append(known, c.name)
	}
	return "", fmt.Errorf("unknown encoding %q; the encodings are %s", name, strings.Join(known, ", "))
}

// simplify drops what varies between spellings of one name.
func simplify(name string) string {
	return strings.Map(func(r rune) rune {
		if r == '-' || r == '_' || r == ' ' {
			return -1
		}
		return r
	}, strings.ToLower(name))
}
