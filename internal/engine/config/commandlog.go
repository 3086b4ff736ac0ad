package config

// CommandLog holds the settings of the logs of large requests and replies, and those that
// they share with the slow log.
type CommandLog struct {
	Requests, Replies LargeLog
	// An entry keeps so many arguments (SLOWLOG_ENTRY_MAX_ARGC), and so many bytes of
	// each (SLOWLOG_ENTRY_MAX_STRING).
	MaxArgs, MaxArgLen int
}

// Both returns the settings of the two logs.
func (c *CommandLog) Both() [2]LargeLog { return [2]LargeLog{c.Requests, c.Replies} }

// LargeLog holds the settings of one such log.
type LargeLog struct {
	LargerThan int // negative is off
	MaxLen     int
}

// Covers reports whether so many bytes belong in the log.
func (l LargeLog) Covers(size int) bool {
	return l.LargerThan >= 0 && size > l.LargerThan && l.MaxLen > 0
}

func (c *Config) commandLogRows() []row {
	l := &c.CommandLog
	return []row{
		{"slowlog-entry-max-argc", "32", integer(&l.MaxArgs, 2, max32), works},
		{"slowlog-entry-max-string-len", "128", integer(&l.MaxArgLen, 1, max64), works},
		{"commandlog-request-larger-than", "1048576", integer(&l.Requests.LargerThan, -1, max64), works},
		{"commandlog-large-request-max-len", "128", integer(&l.Requests.MaxLen, 0, max64), works},
		{"commandlog-reply-larger-than", "1048576", integer(&l.Replies.LargerThan, -1, max64), works},
		{"commandlog-large-reply-max-len", "128", integer(&l.Replies.MaxLen, 0, max64), works},
	}
}
