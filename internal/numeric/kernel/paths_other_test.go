//go:build !amd64 || purego

package kernel

// eachPath calls do with the only implementation in this build.
func eachPath(do func(name string)) { do("go") }
