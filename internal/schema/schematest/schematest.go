// Package schematest keeps a generated schema's file up to date.
package schematest

import (
	"flag"
	"os"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the schema, in place of checking it")

// Check fails the test unless the file at path holds the text. With the flag -update it writes the file.
func Check(t *testing.T, path, text string) {
	t.Helper()
	if *update {
		if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	stored, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if strings.ReplaceAll(string(stored), "\r\n", "\n") != text {
		t.Errorf("%s is stale; run go generate ./docs", path)
	}
}
