package servercmd

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/config"
	"github.com/rubricdb/rubric/internal/engine/info"
	"github.com/rubricdb/rubric/internal/engine/resp"
	"github.com/rubricdb/rubric/internal/sys/logging"
	"github.com/rubricdb/rubric/internal/sys/vfs"
)

// Config is the CONFIG command. The settings themselves are in package config.
type Config struct {
	Info *info.Registry
	Log  *logging.Log
	FS   vfs.FS
}

// Register adds CONFIG to the table.
func (cfg Config) Register(t *command.Table) {
	const flags = command.Admin | command.NoScript | command.Loading | command.Stale
	t.Register(0, command.Command{Name: "config", Arity: -2, Subcommands: []command.Command{
		{
			Name: "get", Run: configGet, Arity: -3, Flags: flags,
			Syntax: "<pattern> [<pattern> ...]", Summary: "List the settings whose names match, with their values.",
		},
		{
			Name: "set", Run: cfg.set, Arity: -4, Flags: flags, Secrets: configSecrets,
			Tips:   "request_policy:all_nodes response_policy:all_succeeded",
			Syntax: "<name> <value> [<name> <value> ...]", Summary: "Change all of these settings, or none.",
		},
		{Name: "rewrite", Run: cfg.rewrite, Arity: 2, Flags: flags, Summary: "Make the config file hold the present settings."},
		{Name: "resetstat", Run: cfg.resetStat, Arity: 2, Flags: flags, Summary: "Set the counters of INFO back to zero."},
		{Name: "help", Run: command.Help, Arity: 2, Flags: command.Loading | command.Stale},
	}})
}

func configGet(c *command.Call) error {
	var patterns []string
	for _, arg := range c.Args[2:] {
		patterns = append(patterns, string(arg))
	}
	pairs := c.Config().Get(patterns...)
	c.Reply.Map(len(pairs))
	for _, p := range pairs {
		c.Reply.BulkString(p.Name)
		c.Reply.BulkString(p.Value)
	}
	return nil
}

func (cfg Config) set(c *command.Call) error {
	if len(c.Args)%2 != 0 {
		return command.ErrSyntax
	}
	var pairs []config.Pair
	for arg := range slices.Chunk(c.Args[2:], 2) {
		pairs = append(pairs, config.Pair{Name: string(arg[0]), Value: string(arg[1])})
	}
	notes, err := c.Config().Set(pairs, c.Client.IsLocal())
	for _, note := range notes {
		cfg.Log.Warningf("%s", note)
	}
	if err != nil {
		return err
	}
	return c.Reply.OK()
}

// configSecrets hides the word after each secret setting's name. It does not
// assume that the arguments are pairs, because a word may be missing.
func configSecrets(c *command.Call, hide func(int)) {
	for i := 2; i < len(c.Args); i++ {
		if c.Config().IsSecret(string(c.Args[i])) {
			hide(i + 1)
		}
	}
}

func (cfg Config) rewrite(c *command.Call) error {
	if c.Config().File == "" {
		return resp.Error("ERR The server is running without a config file")
	}
	if err := c.Config().Rewrite(cfg.FS); err != nil {
		cfg.Log.Warningf("CONFIG REWRITE failed: %v", err)
		return resp.Errorf("ERR Rewriting config file: %v", err)
	}
	cfg.Log.Noticef("CONFIG REWRITE executed with success.")
	return c.Reply.OK()
}

func (cfg Config) resetStat(c *command.Call) error {
	cfg.Info.ResetStats()
	return c.Reply.OK()
}
