//go:build !purego

package kernel

import (
	"os"
	"regexp"
	"testing"
)

// eachPath calls do with each implementation that this processor can run switched on.
func eachPath(do func(name string)) {
	if useAVX2 {
		do("avx2")
		useAVX2 = false
		defer func() { useAVX2 = true }()
	}
	do("go")
}

func TestAssemblyKeepsToSixteenRegisters(t *testing.T) {
	source, err := os.ReadFile("avx2_amd64.s")
	if err != nil {
		t.Fatal(err)
	}
	if register := regexp.MustCompile(`\b[XY](1[6-9]|[23]\d)\b`).Find(source); register != nil {
		t.Errorf("register %s needs AVX-512", register)
	}
}
