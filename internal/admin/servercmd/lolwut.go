package servercmd

import (
	"fmt"
	"math/rand/v2"
	"strings"

	"github.com/rubricdb/rubric/internal/base/version"
	"github.com/rubricdb/rubric/internal/engine/command"
)

// lolwut is LOLWUT [VERSION n] [nodes]. Redis draws a different picture for each
// of its versions. Rubric always draws a random skiplist.
func lolwut(c *command.Call) error {
	const defaultNodes, maxNodes = 16, 99
	args, nodes := c.Args[1:], int64(defaultNodes)
	if len(args) >= 2 && command.Is(args[0], "version") {
		if _, err := command.Int(args[1]); err != nil {
			return err
		}
		args = args[2:]
	}
	if len(args) > 0 {
		if n, err := command.Int(args[0]); err == nil {
			nodes = max(1, min(n, maxNodes))
		}
	}
	levels := make([]int, nodes)
	for i := range levels {
		for levels[i] = 1; rand.IntN(2) == 0; {
			levels[i]++
		}
	}
	return c.Reply.Verbatim(fmt.Appendf(nil, "%s\nThe express lanes. Rubric %s, speaking Redis ver. %s\n",
		drawSkiplist(levels), version.Rubric, c.Config().Dialect.Version))
}

// drawSkiplist draws a skiplist in which node i has levels[i] levels.
func drawSkiplist(levels []int) (picture string) {
	for level := 1; ; level++ {
		var lane strings.Builder
		for i, top := range levels {
			if top >= level {
				fmt.Fprintf(&lane, "->%02d", i+1)
			} else {
				lane.WriteString("----")
			}
		}
		if !strings.Contains(lane.String(), ">") {
			return picture
		}
		picture = "o" + lane.String() + "->|\n" + picture
	}
}
