package slurm

import (
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"
)

func TestShellReadsQuotedWords(t *testing.T) {
	if _, err := exec.LookPath("sh"); err != nil {
		t.Skip("there is no sh")
	}
	rng, alphabet := rand.New(rand.NewPCG(1, 2)), []rune("a= '\"$`\\%*?~#!;&|<>(){}[]\n\té")
	words := make([]string, 500)
	for i := range words {
		for range rng.IntN(6) {
			words[i] += string(alphabet[rng.IntN(len(alphabet))])
		}
	}
	cmd := exec.Command("sh")
	cmd.Dir, cmd.Stdin = t.TempDir(), strings.NewReader(`printf '%s\0' `+Quote(words...))
	if got, err := cmd.Output(); err != nil || string(got) != strings.Join(words, "\x00")+"\x00" {
		t.Errorf("sh read %q; error %v", got, err)
	}
}

func TestRanges(t *testing.T) {
	for want, indices := range map[string][]int{"": nil, "4": {4}, "1-3": {1, 2, 3}, "1,3-4,9": {1, 3, 4, 9}} {
		if got := Ranges(indices); got != want {
			t.Errorf("%v: got %q, want %q", indices, got, want)
		}
	}
}

func TestCheckOptions(t *testing.T) {
	for options, allowed := range map[string]bool{
		"": true, "-p short --time=5 -A lab --exclusive": true, "--account lab": true,
		"-a 1-3": false, "--array 1": false, "--wrap=ls": false, "job.sh": false, "--time=5 job.sh": false, "--hold -- x": false,
	} {
		if err := CheckOptions(strings.Fields(options)); (err == nil) != allowed {
			t.Errorf("%q: %v", options, err)
		}
	}
}
