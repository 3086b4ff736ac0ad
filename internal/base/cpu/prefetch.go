//go:build amd64 || arm64

// Package cpu provides prefetch instructions, which Go does not offer.
package cpu

import "unsafe"

// Prefetch starts loading the cache line at p and does not wait for it. Any
// address will do: a hint never faults.
//
//go:noescape
func Prefetch(p unsafe.Pointer)

// PrefetchSpan is Prefetch for p and for p+last, as a small block may lie
// across two lines.
//
//go:noescape
func PrefetchSpan(p unsafe.Pointer, last int)
