package keyspace

// A Caller knows what the client of the running command has asked for. The executor is one.
type Caller interface {
	// NoTouch reports whether the command must leave the access times of keys alone.
	NoTouch() bool
	// ImportSource reports whether the client has sent CLIENT IMPORT-SOURCE ON.
	ImportSource() bool
}

// SetCaller sets the Caller. There is none until some client has asked for one of these
// things, so that look-ups pay nothing for them otherwise.
func (ks *Keyspace) SetCaller(c Caller) { ks.caller = c }

// keepsExpired reports whether the running command sees expired keys and fields as alive.
// In import-mode the source does, for the same reason as a master does on its replica.
func (ks *Keyspace) keepsExpired() bool {
	return ks.expiry.mode == KeepExpired || ks.cfg.ImportMode && ks.caller != nil && ks.caller.ImportSource()
}
