// Package dialect lists the replies that Redis changed between 7.0 and 8.8.
//
// The setting "dialect" chooses one of the two versions. A command never tests a
// version: it reads the field that names its difference, for example
// c.Config().Dialect.Version. A new command or option is in both dialects, and so is
// the correction of a wrong result; neither belongs here.
//
// To add a difference, add a field under its subject, say what each version does, and
// set it in Redis7 or Redis8. Use a bool that is true for 8.8, or for the words of an
// error the text itself.
package dialect

// Dialect has one field for each difference between Redis 7.0.15 and Redis 8.8.
type Dialect struct {
	// Name is the value of the setting: "7.0" or "8".
	Name string

	// Version is the version of Redis that INFO, HELLO, Lua and a dump report.
	Version string
	// VersionNumber is Version with one byte for each part: Lua's REDIS_VERSION_NUM.
	VersionNumber int

	// Numbers and the protocol.

	// ShortFloats: 7.0 prints a score with 17 digits and a coordinate with 17 decimals,
	// as in 0.10000000000000001. 8.8 prints just enough to read the number back: 0.1.
	ShortFloats bool
	// RevisedCommandTable: 8.8 gives some commands other flags, categories and tips.
	// servercmd.Revise lists them.
	RevisedCommandTable bool
	// UnknownCommandOmitsEmptyArgs: for an unknown command without arguments, 8.8 leaves
	// "with args beginning with:" out of the error.
	UnknownCommandOmitsEmptyArgs bool
	// TimeoutsMustFit: 8.8 refuses a timeout that ends after 2^63 ms of Unix time.
	TimeoutsMustFit bool
	// HelloChecksOptionsFirst: HELLO of 7.0 applies each option as it reads it. 8.8 applies
	// none if one is malformed, and names the client only once it is logged in.
	HelloChecksOptionsFirst bool
	// BriefHTStats: DEBUG HTSTATS of 8.8 measures chains only under FULL, and says nothing
	// of an empty table.
	BriefHTStats bool
	// SamplePushComesLast: DEBUG PROTOCOL PUSH of 8.8 sends its reply before the push.
	SamplePushComesLast bool
	// TimeStandsStill: in 8.8 TIME gives one answer throughout a script or a transaction.
	// In 7.0 it reads the system's clock each time.
	TimeStandsStill bool

	// Keys, strings and collections.

	// AlwaysCountsSubexpiry: in 8.8 a database's line of INFO ends in subexpiry=N, the number
	// of hashes with expiring fields. In 7.0 it does so only if there are some.
	AlwaysCountsSubexpiry bool
	// PastExpiryDeletesAtOnce: given a time in the past, SET of 7.0 stores a key that then
	// expires. SET of 8.8 deletes the key.
	PastExpiryDeletesAtOnce bool
	// BitRangeCheckedFirst: BITCOUNT and BITPOS of 8.8 refuse a bad range even if the key
	// is missing or of another type.
	BitRangeCheckedFirst bool
	// ListCountsExcludeLowest: LREM and LPOS of 8.8 refuse -2^63 as a count or rank.
	ListCountsExcludeLowest bool
	// UnsignedCursors: the SCAN family of 8.8 refuses an empty or negative cursor.
	UnsignedCursors bool
	// SortWeightsAreScores: SORT of 8.8 reads a weight as ZADD reads a score. 7.0 also
	// takes an empty string for 0, and skips leading spaces.
	SortWeightsAreScores bool
	// ZAddReservesRoom: ZADD of 8.8 converts to a skiplist first if it is given more members
	// than a ziplist holds. Clients can see that, since only a skiplist keeps the sign of -0.
	ZAddReservesRoom bool
	// SwapLeavesExpiredKey: if SWAPDB brings an expired key to a blocked BLPOP or its kin, 7.0
	// removes the key, and 8.8 leaves that to the next look-up. The client goes on waiting.
	SwapLeavesExpiredKey bool

	// Streams.

	// StreamInfoHasActiveTime: in 8.8 XINFO tells when a consumer last got an entry, as
	// "inactive" and "active-time".
	StreamInfoHasActiveTime bool
	// StreamInfoHasAllFields: in 8.8 XINFO STREAM always has nacked-count and the fields on
	// idempotency. In 7.0 it has them only while the stream has such state.
	StreamInfoHasAllFields bool
	// StreamEmptyReadIsSeen: in 8.8 a read or a claim that finds nothing still creates its
	// consumer, and resets that consumer's idle time.
	StreamEmptyReadIsSeen bool
	// StreamWakeRunsAgain: 8.8 runs a blocked XREAD or XREADGROUP again when it wakes. 7.0
	// replies from one stream and at most 1000 entries, and has own errors for a lost group.
	StreamWakeRunsAgain bool
	// StreamBlockInScripts: 7.0 refuses the option BLOCK in a script, and 8.8 ignores it.
	StreamBlockInScripts bool
	// StreamSetIDChecksDeleted: 8.8 refuses an XSETID below the highest deleted ID.
	StreamSetIDChecksDeleted bool
	// StreamExplainsPlusInGroup: for XREADGROUP with the ID "+", 7.0 says that the ID is
	// invalid, and 8.8 says why.
	StreamExplainsPlusInGroup bool
	// StreamReadPropagatesPosition: 8.8 propagates an XGROUP SETID after each read of new
	// entries, and 7.0 only after one with NOACK.
	StreamReadPropagatesPosition bool
	// StreamUnbalancedRead and StreamUnbalancedGroupRead are the errors of XREAD and
	// XREADGROUP for a key without an ID.
	StreamUnbalancedRead, StreamUnbalancedGroupRead string

	// Scripts.

	// ScriptBadLogLevel is the error of redis.log for a level that does not exist.
	ScriptBadLogLevel string
	// ScriptBadSetRepl is the error of redis.set_repl for a wrong number of arguments.
	ScriptBadSetRepl string
	// ScriptACLCheckNeedsArity: in 8.8 redis.acl_check_cmd fails for a request with a
	// wrong number of arguments.
	ScriptACLCheckNeedsArity bool
	// ScriptTracksOnlyReadKeys: once a script has read any key, CLIENT TRACKING of 7.0
	// remembers all the keys that the script declared. 8.8 remembers those that it reads.
	ScriptTracksOnlyReadKeys bool

	// Clients and introspection.

	// FakeClientAddr is the address that the slow log gives for a command of a script.
	// It is empty in 8.8.
	FakeClientAddr string
	// ListsLaterSettingValues: when CONFIG SET refuses a word, 8.8 lists the values that
	// came after 7.0 too, such as the loglevel "nothing". Both dialects accept them.
	ListsLaterSettingValues bool
	// ClientListHasLaterFields: a line of CLIENT LIST in 8.8 has watch, lib-name, lib-ver and
	// the counts of the client's traffic.
	ClientListHasLaterFields bool
	// HelloNoAuth is the error of HELLO for a client that has not logged in.
	HelloNoAuth string
	// ResetEndsNoEvict: in 8.8 RESET undoes CLIENT NO-EVICT.
	ResetEndsNoEvict bool
	// CommandstatsCountSlowCalls: in 8.8 a line of INFO commandstats ends in figures of the
	// command's slow calls, if it has had any.
	CommandstatsCountSlowCalls bool

	// Access control.

	// ACLErrorsNameTheUser: 7.0 refuses with "this user has no permissions to …", and
	// 8.8 with "User alice has no permissions to …" or "No permissions to access a key".
	ACLErrorsNameTheUser bool
	// ACLKeepsRuleOrder: 7.0 describes a user's commands by a short list of rules that it
	// computes, and 8.8 by the rules that were given, in their order.
	ACLKeepsRuleOrder bool
	// ACLSanitizeByDefault: in 8.8 every new user has the flag sanitize-payload.
	ACLSanitizeByDefault bool
	// ACLLogHasIDs: 8.8 adds entry-id and two timestamps to each entry of ACL LOG.
	ACLLogHasIDs bool
	// ACLLoadKeepsClients: in 7.0 ACL LOAD closes the connections of all users but
	// default, and in 8.8 only those of the users that are gone.
	ACLLoadKeepsClients bool
	// ACLHidesUserNames: 8.8 hides the arguments of ACL GETUSER and DELUSER in the slow log.
	ACLHidesUserNames bool
	// ACLListsArrayCategory: ACL CAT of 8.8 lists the category "array".
	ACLListsArrayCategory bool

	// Replication, Sentinel and the cluster.

	// SelectFollowsMulti: in the AOF and the stream to replicas, 7.0 puts the SELECT for a
	// transaction before its MULTI, and 8.8 after it.
	SelectFollowsMulti bool
	// SetPXATPropagatesVerbatim: 8.8 propagates SET key value PXAT time as the client spelled
	// it. 7.0 rewrites it in upper case.
	SetPXATPropagatesVerbatim bool
	// SPopPropagatesUnlink: under lazyfree-lazy-server-del, 8.8 propagates an SPOP of a whole
	// set as UNLINK. 7.0 always sends DEL.
	SPopPropagatesUnlink bool

	// CopyToDatabaseInCluster is the error of COPY … DB in a cluster.
	CopyToDatabaseInCluster string

	// SortAllowsPatternsInOneSlot: in a cluster, 7.0 refuses every pattern of SORT, and 8.8
	// only one that lacks the hash tag of the sorted key.
	SortAllowsPatternsInOneSlot bool

	// ClusterSpreadsForget: in 8.8 the other nodes learn of a CLUSTER FORGET from the bus.
	// In 7.0 each must be told.
	ClusterSpreadsForget bool
	// ClusterWritesAuxFields: 8.8 keeps each node's shard-id and nodename in nodes.conf.
	// Both dialects read them.
	ClusterWritesAuxFields bool
	// ClusterAnswersWhileLoading: 8.8 allows CLUSTER NODES, SLOTS and the like during a load.
	ClusterAnswersWhileLoading bool
	// MeetPortKind is in the error of CLUSTER MEET: 7.0 says "Invalid TCP base port", and
	// 8.8 "Invalid base port".
	MeetPortKind string

	// SentinelCountsTilts: 8.8 has sentinel_total_tilt in INFO.
	SentinelCountsTilts bool

	// SentinelListsLogLevel: in 8.8 a pattern of SENTINEL CONFIG GET can match loglevel.
	SentinelListsLogLevel bool

	// SentinelConfigUsage is the error of a malformed SENTINEL CONFIG.
	SentinelConfigUsage string
}

// Redis7 returns the dialect of Redis 7.0.15, which is the default.
func Redis7() Dialect {
	return Dialect{
		Name:          "7.0",
		Version:       "7.0.15",
		VersionNumber: 0x07_00_0f,

		// Streams.
		StreamUnbalancedRead:      "ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.",
		StreamUnbalancedGroupRead: "ERR Unbalanced XREAD list of streams: for each stream key an ID or '$' must be specified.",

		FakeClientAddr: "?:0",

		// Scripts.
		ScriptBadLogLevel: "ERR Invalid debug level.",
		ScriptBadSetRepl:  "ERR redis.set_repl() requires two arguments.",

		// Clients and introspection.
		HelloNoAuth: "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO AUTH " +
			"<user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time",

		// Replication, Sentinel and the cluster.
		CopyToDatabaseInCluster: "ERR Copying to another database is not allowed in cluster mode",
		MeetPortKind:            "TCP ",
		SentinelConfigUsage:     "ERR Only SENTINEL CONFIG GET <option> / SET <option> <value> are supported.",
	}
}

// Redis8 returns the dialect of Redis 8.8.
func Redis8() Dialect {
	return Dialect{
		Name:          "8",
		Version:       "8.8.0",
		VersionNumber: 0x08_08_00,

		// Numbers and the protocol.
		TimeoutsMustFit:              true,
		HelloChecksOptionsFirst:      true,
		TimeStandsStill:              true,
		SamplePushComesLast:          true,
		BriefHTStats:                 true,
		ShortFloats:                  true,
		RevisedCommandTable:          true,
		UnknownCommandOmitsEmptyArgs: true,

		// Keys, strings and collections.
		AlwaysCountsSubexpiry:   true,
		PastExpiryDeletesAtOnce: true,
		SortWeightsAreScores:    true,
		SwapLeavesExpiredKey:    true,
		ZAddReservesRoom:        true,
		BitRangeCheckedFirst:    true,
		ListCountsExcludeLowest: true,
		UnsignedCursors:         true,

		// Streams.
		StreamInfoHasActiveTime:      true,
		StreamInfoHasAllFields:       true,
		StreamEmptyReadIsSeen:        true,
		StreamWakeRunsAgain:          true,
		StreamBlockInScripts:         true,
		StreamSetIDChecksDeleted:     true,
		StreamExplainsPlusInGroup:    true,
		StreamReadPropagatesPosition: true,
		StreamUnbalancedRead:         "ERR Unbalanced 'xread' list of streams: for each stream key an ID, '+', or '$' must be specified.",
		StreamUnbalancedGroupRead:    "ERR Unbalanced 'xreadgroup' list of streams: for each stream key an ID or '>' must be specified.",

		// Scripts.
		ScriptBadLogLevel:        "ERR Invalid log level.",
		ScriptBadSetRepl:         "ERR redis.set_repl() requires one argument.",
		ScriptTracksOnlyReadKeys: true,
		ScriptACLCheckNeedsArity: true,

		// Clients and introspection.
		ListsLaterSettingValues:    true,
		ClientListHasLaterFields:   true,
		ResetEndsNoEvict:           true,
		CommandstatsCountSlowCalls: true,
		HelloNoAuth: "NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH " +
			"<user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time",

		// Access control.
		ACLErrorsNameTheUser:  true,
		ACLKeepsRuleOrder:     true,
		ACLSanitizeByDefault:  true,
		ACLLogHasIDs:          true,
		ACLLoadKeepsClients:   true,
		ACLHidesUserNames:     true,
		ACLListsArrayCategory: true,

		// Replication, Sentinel and the cluster.
		CopyToDatabaseInCluster:     "ERR DB index is out of range",
		SelectFollowsMulti:          true,
		SetPXATPropagatesVerbatim:   true,
		SPopPropagatesUnlink:        true,
		SortAllowsPatternsInOneSlot: true,
		ClusterSpreadsForget:        true,
		ClusterWritesAuxFields:      true,
		ClusterAnswersWhileLoading:  true,
		SentinelCountsTilts:         true,
		SentinelListsLogLevel:       true,
		SentinelConfigUsage: "ERR Only SENTINEL CONFIG GET <param> [<param> <param> ...] / " +
			"SET <param> <value> [<param> <value> ...] are supported.",
	}
}
