package data

import "testing"

func TestGuessingAMatrix(t *testing.T) {
	for text, want := range map[string]bool{
		"t,400,410,420\n0,1,3,2\n1,2,1,1\n":                true,
		"420 410 400\n2 1 3 2\n1 2 1 1\n":                  true,
		"0,400,410,420\n0,1,3,2\n1,2,1,1\n":                true,
		"t,420,460\n0,1,3\n1,2,1\n":                        false,
		"t,a,b,c\n0,1,2,3\n1,2,3,4\n2,3,4,5\n":             false,
		"0,10,20,30\n1,5,10,15\n2,2,5,7\n3,1,2,4\n":        false,
		"t,400,420,410\n0,1,3,2\n1,2,1,1\n":                false,
		"t,400,410,420\n0,1,3,2\n1,2,1,1\n0,2,1,1\n":       false,
		"g,400,410,420\nleft,1,3,2\nright,2,1,1\n":         false,
		"t,T,a,b\n0:00,25,3,3\n0:20,25,4,4\n0:40,25,5,5\n": false,
		array(t, "matrix"):                                 true,
		array(t, "bare"):                                   false,
	} {
		if file := mustRead(t, text, Options{Guess: true}); (file.Matrix != nil) != want {
			t.Errorf("%q reads as %s", text, describe(file))
		}
	}
}
