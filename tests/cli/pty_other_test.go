//go:build !linux

package cli

import (
	"os"
	"testing"
)

func newPTY(t *testing.T) (user, program *os.File) {
	t.Skip("skipped: the tests open a pseudo-terminal only on Linux")
	return nil, nil
}
