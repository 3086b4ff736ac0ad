package command

import "strings"

// A HelpTopic is what HELP says of one subcommand.
type HelpTopic struct{ Name, Syntax, Summary string }

// Help is the HELP subcommand of any command, made from its rows.
func Help(c *Call) error {
	parent := c.Command.parent
	var topics []HelpTopic
	for i := range parent.Subcommands {
		if sub := &parent.Subcommands[i]; sub != c.Command {
			topics = append(topics, HelpTopic{sub.ShortName(), sub.Syntax, sub.Summary})
		}
	}
	return c.ReplyHelp(parent.Name, topics)
}

// ReplyHelp replies the help of a command.
func (c *Call) ReplyHelp(name string, topics []HelpTopic) error {
	topics = append(topics, HelpTopic{Name: "help", Summary: "Show this text."})
	c.Reply.Array(1 + 2*len(topics))
	c.Reply.Status(strings.ToUpper(name) + " <subcommand> [<arg> [value] [opt] ...]. Subcommands are:")
	for _, topic := range topics {
		c.Reply.Status(strings.TrimSpace(strings.ToUpper(topic.Name) + " " + topic.Syntax))
		c.Reply.Status("    " + topic.Summary)
	}
	return nil
}
