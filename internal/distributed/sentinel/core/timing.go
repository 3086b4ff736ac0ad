package core

// Millis is a span or a point of time, in the unit of the protocol.
type Millis int64

const (
	// MaxPeriod bounds every setting of time, so that no multiple of one overflows.
	MaxPeriod Millis = 1 << 50

	// A Sentinel's own time starts so late that never is longer ago than any period.
	never  Millis = 0
	origin Millis = 1 << 56

	tickPeriod Millis = 100
	// turnLength is what a candidate leaves to each that goes before it. That is
	// enough to notice the failure, save a vote and ask for the others'.
	turnLength Millis = 300
	// maxDesync is the most that is added at random to the pause after an election.
	maxDesync Millis = 1000
)

// Timing is the periods that only SENTINEL DEBUG changes.
type Timing struct {
	Info, Ping, Ask, Publish                 Millis
	DefaultDownAfter, DefaultFailoverTimeout Millis
	TiltTrigger, TiltPeriod                  Millis
	ReconfTimeout                            Millis // for a replica to turn to the new master
	MinLinkAge                               Millis // before a silent link is replaced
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
