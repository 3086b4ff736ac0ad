package command

import (
	"math"
	"time"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// The errors of a timeout.
const (
	ErrNegativeTimeout = resp.Error("ERR timeout is negative")
	ErrTimeoutRange    = resp.Error("ERR timeout is out of range")
)

// LongestTimeout replaces any longer timeout, so that adding to it cannot overflow.
const LongestTimeout = 100 * 365 * 24 * time.Hour

// ParseTimeout parses a timeout in whole milliseconds.
func (c *Call) ParseTimeout(arg []byte) (time.Duration, error) {
	millis, ok := number.ParseInt(arg)
	if !ok {
		return 0, resp.Error("ERR timeout is not an integer or out of range")
	}
	return c.Timeout(millis)
}

// Timeout checks a timeout in milliseconds.
func (c *Call) Timeout(millis int64) (time.Duration, error) {
	switch {
	case millis < 0:
		return 0, ErrNegativeTimeout
	case millis > math.MaxInt64-c.DB.Now() && c.Config().Dialect.TimeoutsMustFit:
		return 0, ErrTimeoutRange
	default:
		return time.Duration(min(millis, LongestTimeout.Milliseconds())) * time.Millisecond, nil
	}
}
