package acl

// The ACL files of Redis 8 and Valkey may name commands and categories that Rubric does
// not have. Such a rule allows nothing and forbids nothing here, since the command cannot
// run. It is kept and written back, so the file still protects a server that has the
// command. Only the names below pass: "-flushal" must stay an error.

import (
	"regexp"
	"slices"
	"strings"
)

const (
	absentCategories = "array json search timeseries bloom cuckoo cms topk tdigest"

	absentCommands = `
		arcount ardel ardelrange arget argetrange argrep arinfo arinsert arlastitems arlen
		armget armset arnext arop arring arscan arseek arset
		vadd vcard vdim vemb vgetattr vinfo vismember vlinks vrandmember vrange vrem vsetattr vsim
		trimslots`

	// moduleCommand matches the commands of the modules that come with Redis 8 or
	// Valkey, such as json.get and ft.config|set.
	moduleCommand = `^(json|_?ft|search|ts|timeseries|bf|cf|cms|topk|tdigest)\.[a-z_]+(\|[a-z_]+)?$`
)

// isAbsent takes "@category" or "command", in lower case.
func isAbsent(name string) bool {
	if category, ok := strings.CutPrefix(name, "@"); ok {
		return slices.Contains(strings.Fields(absentCategories), category)
	}
	return slices.Contains(strings.Fields(absentCommands), name) || regexp.MustCompile(moduleCommand).MatchString(name)
}
