package clientcmd

import "github.com/rubricdb/rubric/internal/engine/command"

// authSecrets hides the user name as well as the password, because people easily
// swap the two.

func authSecrets(c *command.Call, hide func(int)) {
	for i := 1; i < len(c.Args); i++ {
		hide(i)
	}
}

// helloSecrets hides the two words after AUTH, even if AUTH stands where the
// version should be.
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
