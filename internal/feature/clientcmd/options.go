package clientcmd

import (
	"slices"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// These subcommands of CLIENT say what the caller is, and how it wants to be served.

const (
	errBadName      = resp.Error("ERR Client names cannot contain spaces, newlines or special characters.")
	errNotImporting = resp.Error("ERR Server is not in import mode")
)

func clientSetName(c *command.Call) error {
	if err := setName(c.Client, c.Args[2]); err != nil {
		return err
	}
	return c.Reply.OK()
}

func setName(c *client.Client, name []byte) error {
	if !isOneWord(name) {
		return errBadName
	}
	c.SetName(string(name))
	return nil
}

// isOneWord accepts only visible ASCII characters, so that the lines of CLIENT LIST
// can be split at spaces.
func isOneWord(text []byte) bool {
	return !slices.ContainsFunc(text, func(b byte) bool { return b < '!' || b > '~' })
}

// clientSetInfo is CLIENT SETINFO (LIB-NAME name | LIB-VER version).
func clientSetInfo(c *command.Call) error {
	attribute, value, lib := c.Args[2], c.Args[3], c.Client.Library
	switch {
	case command.Is(attribute, "lib-name"):
		lib.Name = string(value)
	case command.Is(attribute, "lib-ver"):
		lib.Version = string(value)
	default:
		return resp.Errorf("ERR Unrecognized option '%s'", quote(attribute))
	}
	if !isOneWord(value) {
		return resp.Errorf("ERR %s cannot contain spaces, newlines or special characters.", attribute)
	}
	c.Client.SetLibrary(lib)
	return c.Reply.OK()
}

// clientCapa is CLIENT CAPA capability [capability ...]. It skips those that it does not know,
// so that a later client can connect.
func clientCapa(c *command.Call) error {
	if slices.ContainsFunc(c.Args[2:], func(arg []byte) bool { return command.Is(arg, "redirect") }) {
		c.Client.Flags |= client.FollowsRedirect
	}
	return c.Reply.OK()
}

func clientNoEvict(c *command.Call) error { return switchFlag(c, client.NoEvict) }

func clientNoTouch(c *command.Call) error {
	c.HeedClientFlags()
	return switchFlag(c, client.NoTouch)
}

func clientImportSource(c *command.Call) error {
	if !c.Config().ImportMode && !command.Is(c.Args[2], "off") {
		return errNotImporting
	}
	c.HeedClientFlags()
	return switchFlag(c, client.ImportSource)
}

// switchFlag runs a subcommand whose argument is ON or OFF.
func switchFlag(c *command.Call, flag client.Flags) error {
	switch mode := c.Args[2]; {
	case command.Is(mode, "on"):
		c.Client.Flags |= flag
	case command.Is(mode, "off"):
		c.Client.Flags &^= flag
	default:
		return command.ErrSyntax
	}
	return c.Reply.OK()
}

// clientReply is CLIENT REPLY. It always writes its OK, and the executor drops
// that if replies are off. So the reply of an EXEC either has all its elements,
// or is dropped as a whole.
func clientReply(c *command.Call) error {
	switch flags, mode := &c.Client.Flags, c.Args[2]; {
	case command.Is(mode, "on"):
		*flags &^= client.ReplyOff | client.ReplySkip | client.ReplySkipNext
	case command.Is(mode, "off"):
		*flags |= client.ReplyOff
	case command.Is(mode, "skip"):
		if !flags.Has(client.ReplyOff) {
			*flags |= client.ReplySkipNext
		}
	default:
		return command.ErrSyntax
	}
	return c.Reply.OK()
}
