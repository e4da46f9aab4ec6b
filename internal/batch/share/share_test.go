package share

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

// fill sets every field that a share can reach, so a new one that the codec cannot store fails here.
func fill(t *testing.T, v reflect.Value, rng *rand.Rand, depth int) {
	switch {
	case !v.CanSet():
		t.Fatalf("a share cannot restore an unexported %s", v.Type())
	case v.CanFloat():
		v.SetFloat([]float64{0, math.Copysign(0, -1), math.NaN(), math.Inf(-1), 5e-324, rng.NormFloat64()}[rng.IntN(6)])
	case v.CanInt():
		v.SetInt(int64(rng.Uint64()) >> rng.IntN(65))
	case v.CanUint():
		v.SetUint(rng.Uint64() >> rng.IntN(65))
	}
	switch v.Kind() {
	case reflect.Bool:
		v.SetBool(rng.IntN(2) == 0)
	case reflect.String:
		v.SetString([]string{"", "é\x00\xff", "k"}[rng.IntN(3)])
	case reflect.Pointer:
		if rng.IntN(3) > 0 && depth > 0 {
			v.Set(reflect.New(v.Type().Elem()))
			fill(t, v.Elem(), rng, depth-1)
		}
	case reflect.Slice:
		if n := rng.IntN(4) - 1; n >= 0 && depth > 0 {
			v.Set(reflect.MakeSlice(v.Type(), n, n))
		}
		fallthrough
	case reflect.Array:
		for i := range v.Len() {
			fill(t, v.Index(i), rng, depth-1)
		}
	case reflect.Struct:
		for i := range v.NumField() {
			fill(t, v.Field(i), rng, depth)
		}
	}
}

// identical is reflect.DeepEqual, but compares the bits of numbers.
func identical(a, b reflect.Value) bool {
	switch a.Kind() {
	case reflect.Float64:
		return math.Float64bits(a.Float()) == math.Float64bits(b.Float())
	case reflect.Pointer:
		return a.IsNil() == b.IsNil() && (a.IsNil() || identical(a.Elem(), b.Elem()))
	case reflect.Slice, reflect.Array:
		same := a.Len() == b.Len() && (a.Kind() == reflect.Array || a.IsNil() == b.IsNil())
		for i := 0; same && i < a.Len(); i++ {
			same = identical(a.Index(i), b.Index(i))
		}
		return same
	case reflect.Struct:
		same := true
		for i := 0; same && i < a.NumField(); i++ {
			same = identical(a.Field(i), b.Field(i))
		}
		return same
	}
	return a.Equal(b)
}

func TestRoundTripIsExact(t *testing.T) {
	for seed := range uint64(300) {
		var s Share
		fill(t, reflect.ValueOf(&s).Elem(), rand.New(rand.NewPCG(seed, 0)), 8)
		if back, err := unmarshal(s.marshal()); err != nil || !identical(reflect.ValueOf(&s), reflect.ValueOf(back)) {
			t.Fatalf("seed %d: the share came back changed; error %v", seed, err)
		}
	}
}

func TestDamageIsFound(t *testing.T) {
	file := (&Share{Identity: Identity{Version: "1"}, Work: Work{Samples: [][]float64{{1, 2}, nil}}}).marshal()
	resealed := func(body []byte) []byte {
		sum := sha256.Sum256(body)
		return slices.Concat(body, sum[:])
	}
	for at := range file {
		flipped := slices.Clone(file)
		flipped[at] ^= 1
		damaged := [][]byte{file[:at], flipped}
		if at >= len(signature)+sha256.Size && at < len(file)-sha256.Size {
			damaged = append(damaged, resealed(file[:at]))
		}
		for _, d := range damaged {
			if _, err := unmarshal(d); !errors.Is(err, errDamaged) {
				t.Fatalf("at byte %d: %v", at, err)
			}
		}
	}
	file[len(signature)] ^= 1
	if _, err := unmarshal(resealed(file[:len(file)-sha256.Size])); !errors.Is(err, errLayout) {
		t.Errorf("another layout: %v", err)
	}
}

func TestOtherVersionIsRefused(t *testing.T) {
	f := Folder{t.TempDir(), Identity{Version: "2"}}
	if err := (&Share{Identity: Identity{Version: "1"}, Shard: Shard{1, 1}}).Write(f.Dir); err != nil {
		t.Fatal(err)
	}
	if _, err := f.Join(t.Context(), 0); !strings.Contains(
		fmt.Sprint(err),
		"1-of-1.share: share 1 of 1 was made by fitscript 1, and this is 2",
	) {
		t.Error(err)
	}
}
