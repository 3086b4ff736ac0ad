package logging

// A Format is the shape of a line: the setting log-format.
type Format int

// The formats.
const (
	Redis  Format = iota // 4217:M 21 Dec 2026 12:00:00.000 * Ready
	JSON                 // one JSON object a line
	Legacy               // Valkey's name for Redis's format
	Logfmt               // Valkey's: pid=4217 role=primary timestamp="…" level=notice message="Ready"
)

// A TimeFormat is how a line gives its time: the setting log-timestamp-format.
type TimeFormat int

// The formats of the time.
const (
	LegacyTime   TimeFormat = iota // 21 Dec 2026 12:00:00.000; in JSON, as ISO8601
	ISO8601                        // 2026-12-21T12:00:00.000+00:00
	Milliseconds                   // since 1970
)

// A Style is how a log writes its lines.
type Style struct {
	Format Format
	Time   TimeFormat
	// HideUserData is hide-user-data-from-log: see Redact.
	HideUserData bool
}
