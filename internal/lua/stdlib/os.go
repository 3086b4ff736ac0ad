package stdlib

import (
	"time"

	"golang.org/x/sys/unix"

	"github.com/rubricdb/rubric/internal/lua"
)

// newOS returns the one function of Lua's os library that Redis offers.
func newOS(s *lua.State) *lua.Table {
	return s.NewLibrary([]lua.Entry{{Name: "clock", Func: osClock}})
}

// osClock returns the seconds of processor time that the process has used.
func osClock(c lua.Call) {
	var usage unix.Rusage
	if err := unix.Getrusage(unix.RUSAGE_SELF, &usage); err != nil {
		c.Errorf("cannot read the processor time: %v", err)
	}
	c.Push(lua.Number(time.Duration(usage.Utime.Nano() + usage.Stime.Nano()).Seconds()))
}
