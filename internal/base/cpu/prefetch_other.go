//go:build !amd64 && !arm64

// Package cpu gives the processor hints that Go has no words for.
package cpu

import "unsafe"

// Prefetch does nothing on this architecture.
func Prefetch(unsafe.Pointer) {}

// PrefetchSpan does nothing on this architecture.
func PrefetchSpan(unsafe.Pointer, int) {}
