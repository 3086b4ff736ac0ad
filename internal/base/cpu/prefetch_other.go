//go:build !amd64 && !arm64

// Package cpu provides prefetch instructions, which Go does not offer.
package cpu

import "unsafe"

// Prefetch does nothing on this architecture.
func Prefetch(unsafe.Pointer) {}

// PrefetchSpan does nothing on this architecture.
func PrefetchSpan(unsafe.Pointer, int) {}
