package command

import "slices"

// RedactedArgs returns the arguments for a log or for another client. Each secret
// argument, such as a password, is replaced by a placeholder.
func (c *Call) RedactedArgs() [][]byte {
	if c.Command.Secrets == nil {
		return c.Args
	}
	args := slices.Clone(c.Args)
	c.Command.Secrets(c, func(index int) {
		if index < len(args) {
			args[index] = []byte("(redacted)")
		}
	})
	return args
}
