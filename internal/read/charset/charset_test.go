package charset

import (
	"strings"
	"testing"
)

// The bytes are Python's: text.encode(name).
func TestDecode(t *testing.T) {
	for _, test := range []struct{ raw, name, text, detected string }{
		{"", "", "", "utf-8"},
		{"t,µ", "", "t,µ", "utf-8"},
		{"\xef\xbb\xbft,y", "", "t,y", "utf-8"},
		{"\xff\xfet\x00\xc4\x03", "", "tτ", "utf-16le"},
		{"\xfe\xff\x00t\x03\xc4", "", "tτ", "utf-16be"},
		{"\xfe\xff\x00t", "UTF-16", "t", "utf-16be"},
		{"t\x00,\x00y\x00", "", "t,y", "utf-16le"},
		{"\x00t\x00,\x00y", "", "t,y", "utf-16be"},
		{"\xff\xfe\x00\x00t\x00\x00\x00", "", "t", "utf-32le"},
		{"\xb5s \x80", "", "µs €", "windows-1252"},
		{"τ in \xb5s", "", "τ in µs", "windows-1252"},
		{"\x81\x8d", "", "\u0081\u008d", "windows-1252"},
		{"\xed\xec", "CP1251", "нм", "windows-1251"},
		{"\x94g\x92\xb7", "Shift_JIS", "波長", "shift-jis"},
	} {
		text, detected, err := Decode([]byte(test.raw), test.name)
		if err != nil || string(text) != test.text || detected != test.detected {
			t.Errorf("Decode(%q, %q) = %q, %q, %v; want %q, %q", test.raw, test.name, text, detected, err, test.text, test.detected)
		}
	}
}

func TestDecodeRefuses(t *testing.T) {
	for name, want := range map[string]string{"klingon": "unknown encoding", "utf8": "not valid utf-8"} {
		if _, _, err := Decode([]byte("\xb5s"), name); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("Decode with %q: got %v, want %q", name, err, want)
		}
	}
}

func TestDecodeDoesNotCopyUTF8(t *testing.T) {
	raw := []byte("τ = 1")
	if text, _, err := Decode(raw, ""); err != nil || &text[0] != &raw[0] {
		t.Errorf("the text was copied, or refused with %v", err)
	}
}
