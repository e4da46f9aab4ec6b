package provenance

import (
	"testing"

	"github.com/fitscript/fitscript/internal/infer/infertest"
)

func TestDigestsDependOnTheNumbersAlone(t *testing.T) {
	digests := func(noise, data string) (observations, weights string) {
		return Digests(infertest.Fitted(t, infertest.Fit(t, infertest.LineJob+noise, data)))
	}
	const data = "x,y\n1,3\n2,5\n3,8\n"
	original, weights := digests("", data)
	if weights != "" {
		t.Errorf("unit weights have the digest %s", weights)
	}
	if reordered, _ := digests("", "y,x\n8,3\n3,1\n5,2\n"); reordered != original {
		t.Error("the layout changes the digest")
	}
	if changed, _ := digests("", "x,y\n1,3\n2,5\n3,9\n"); changed == original {
		t.Error("an observation does not change the digest")
	}
	if weighted, weights := digests("noise: {weight: x}", data); weighted != original || weights == "" {
		t.Error("weights should have a digest of their own")
	}
}
