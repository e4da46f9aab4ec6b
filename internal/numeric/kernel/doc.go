// Package kernel holds the loops over slices in which a fit spends its time.
//
// Each vector kernel has an AVX2 and FMA implementation, chosen at run time, and a twin
// in Go for other processors and for the build tag purego. The two agree to
// rounding error, not bit for bit. The assembly is written by the program in gen.
//
// The first slice argument sets the length; the others must be at least as long.
// An output may be the very same slice as an input unless the kernel says
// otherwise, but may not overlap one in any other way. An element's result does
// not depend on its position or its neighbours, no result depends on alignment,
// and nothing is allocated.
package kernel

//go:generate go run -C gen . -pkg kernel -out ../avx2_amd64.s -stubs ../avx2_amd64.go -absent ../avx2_absent.go
