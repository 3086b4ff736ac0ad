//go:build !linux && !freebsd

package harness

import "syscall"

// dieWithParent asks for nothing, since this system has no parent-death signal.
func dieWithParent() *syscall.SysProcAttr { return nil }
