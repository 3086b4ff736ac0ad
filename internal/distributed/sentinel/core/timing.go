package core

// Millis is a duration or a point in time, in milliseconds.
type Millis int64

const (
	// MaxPeriod is the limit of every duration setting, so that multiplying one
	// cannot overflow.
	MaxPeriod Millis = 1 << 50

	// A Sentinel's own clock starts at origin. That is so large that the time since
	// never is longer than any period.
	never  Millis = 0
	origin Millis = 1 << 56

	tickPeriod Millis = 100
	// turnLength is how long a candidate waits for each Sentinel whose turn comes
	// before its own. That is enough to notice the failure, save a vote and ask for
	// votes.
	turnLength Millis = 300
	// maxDesync is the most that is added at random to the pause after an election.
	maxDesync Millis = 1000
)

// Timing holds the periods that only SENTINEL DEBUG can change.
type Timing struct {
	Info, Ping, Ask, Publish                 Millis
	DefaultDownAfter, DefaultFailoverTimeout Millis
	TiltTrigger, TiltPeriod                  Millis
	ReconfTimeout                            Millis // how long a replica may take to switch to the new master
	MinLinkAge                               Millis // how old a silent link must be before it is replaced
	ElectionTimeout                          Millis
	ScriptMaxRuntime, ScriptRetryDelay       Millis
}

// DefaultTiming returns the periods of Redis 7.0.
func DefaultTiming() Timing {
	return Timing{
		Info: 10_000, Ping: 1000, Ask: 1000, Publish: 2000,
		DefaultDownAfter: 30_000, DefaultFailoverTimeout: 180_000,
		TiltTrigger: 2000, TiltPeriod: 30_000,
		ReconfTimeout: 10_000, MinLinkAge: 15_000, ElectionTimeout: 10_000,
		ScriptMaxRuntime: 60_000, ScriptRetryDelay: 30_000,
	}
}
