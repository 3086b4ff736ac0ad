package command

import "slices"

// RedactedArgs returns the arguments as they may be shown to anyone but their
// sender: with a placeholder for each that the command's row calls a secret.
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
