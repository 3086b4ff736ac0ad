package clientcmd

import "github.com/rubricdb/rubric/internal/engine/command"

// The user's name is hidden with the password, since the two are easily swapped.

func authSecrets(c *command.Call, hide func(int)) {
	for i := 1; i < len(c.Args); i++ {
		hide(i)
	}
}

// helloSecrets looks for AUTH even where the version should be.
func helloSecrets(c *command.Call, hide func(int)) {
	for i := 1; i < len(c.Args); i++ {
		switch {
		case command.Is(c.Args[i], "auth"):
			hide(i + 1)
			hide(i + 2)
			i += 2
		case command.Is(c.Args[i], "setname"):
			i++
		}
	}
}
