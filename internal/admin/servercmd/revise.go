package servercmd

import (
	"strings"

	"github.com/rubricdb/rubric/internal/engine/command"
)

// Revise changes the rows of the table from what Redis 7.0 has to what Redis 8.8 has. It
// must run after the last command is registered, and before an ACL rule names a category.
func Revise(t *command.Table) {
	each := func(names string, change func(*command.Command)) {
		for name := range strings.FieldsSeq(names) {
			if cmd := t.Find(name); cmd != nil { // a Sentinel lacks most of them
				change(cmd)
			}
		}
	}
	setTips := func(names, tips string) {
		each(names, func(cmd *command.Command) { cmd.Tips = tips })
	}

	// A script may call these. They then reply at once, as they do in a transaction.
	each("blpop brpop blmove brpoplpush bzpopmin bzpopmax wait", func(cmd *command.Command) {
		cmd.Flags = cmd.Flags&^command.NoScript | command.Blocking
		cmd.Categories |= command.CatBlocking
	})
	each("subscribe psubscribe ssubscribe", func(cmd *command.Command) { cmd.Flags |= command.DenyOOM })
	each("command|getkeys command|getkeysandflags", func(cmd *command.Command) { cmd.Arity = -3 })
	each("pfmerge", func(cmd *command.Command) { cmd.FindKeys = pfmergeKeys })
	each("sinterstore", func(cmd *command.Command) { cmd.Keys[0].Flags = command.OW | command.Update })

	setTips("acl|deluser acl|save acl|setuser client|setname config|resetstat config|rewrite",
		"request_policy:all_nodes response_policy:all_succeeded")
	setTips("latency|reset", "request_policy:all_nodes response_policy:agg_sum")
	setTips("msetnx", "")
	setTips("randomkey", "request_policy:all_shards response_policy:special nondeterministic_output")
	setTips("scan", "nondeterministic_output request_policy:special response_policy:special")
}

// pfmergeKeys differs from the key specs of PFMERGE in accepting a request without sources.
func pfmergeKeys(refs []command.KeyRef, args [][]byte) []command.KeyRef {
	refs = append(refs, command.KeyRef{Index: 1, Flags: command.RW | command.Access | command.Insert})
	for i := 2; i < len(args); i++ {
		refs = append(refs, command.KeyRef{Index: i, Flags: command.RO | command.Access})
	}
	return refs
}
