package acl

// Valkey's rules for databases: alldbs, resetdbs and db=1,2. Redis has none.

import (
	"errors"
	"iter"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/command"
)

const errDatabaseRange = fault("The provided database ID is out of range")

// A databaseSet is the databases that a selector may use. The zero value is all of them.
type databaseSet struct {
	restricted bool
	ids        []int // sorted, and never changed in place
}

// parseDatabases reads what follows "db=". A number may be above the setting databases.
func parseDatabases(list string) (databaseSet, error) {
	var ids []int
	for word := range strings.SplitSeq(list, ",") {
		id, err := strconv.Atoi(word)
		if errors.Is(err, strconv.ErrSyntax) {
			return databaseSet{}, errSyntax
		}
		if id < 0 || id > math.MaxInt32 {
			return databaseSet{}, errDatabaseRange
		}
		ids = append(ids, id)
	}
	slices.Sort(ids)
	return databaseSet{restricted: true, ids: slices.Compact(ids)}, nil
}

func (set databaseSet) rule() string {
	switch {
	case !set.restricted:
		return "alldbs"
	case len(set.ids) == 0:
		return "resetdbs"
	}
	var words []string
	for _, id := range set.ids {
		words = append(words, strconv.Itoa(id))
	}
	return "db=" + strings.Join(words, ",")
}

func (set databaseSet) has(id int) bool {
	_, found := slices.BinarySearch(set.ids, id)
	return found || !set.restricted
}

// checkDatabases checks the databases that a request names, and then the one that it runs in.
func (us *Users) checkDatabases(set databaseSet, r command.Request, selected int) verdict {
	for i := range databaseArguments(r) {
		if id, ok := us.databaseID(r.Args[i]); ok && !set.has(id) {
			return verdict{badDatabase, i}
		}
	}
	if r.Command.Name == "flushall" || usesSelectedDatabase(r.Command) && !set.has(selected) {
		return verdict{reason: badDatabase}
	}
	return verdict{}
}

// databaseID reads an argument as the commands do. If it is no database, they fail.
func (us *Users) databaseID(arg []byte) (id int, ok bool) {
	n, err := command.Int(arg)
	return int(n), err == nil && n >= 0 && n < int64(us.Config.Databases)
}

// databaseArguments yields the index of each argument that is the number of a database.
func databaseArguments(r command.Request) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := 1; i < len(r.Args); i++ {
			var isDatabase bool
			switch r.Command.Name {
			case "select", "swapdb":
				isDatabase = true
			case "move":
				isDatabase = i == 2
			case "copy":
				isDatabase = i > 3 && command.Is(r.Args[i-1], "db")
			default:
				return
			}
			if isDatabase && !yield(i) {
				return
			}
		}
	}
}

// usesSelectedDatabase reports whether a command can read or change the client's database.
func usesSelectedDatabase(cmd *command.Command) bool {
	switch {
	case cmd.Name == "swapdb" || cmd.Flags.Has(command.PubSub): // a shard channel counts as a key
		return false
	case cmd.Name == "inspect|db":
		return true
	}
	return len(cmd.Keys) > 0 || cmd.Categories&(command.CatKeyspace|command.CatRead|command.CatWrite) != 0
}

// databaseAtExec returns the database in which a request is going to run. In a
// transaction, that is the one of the last SELECT in the queue.
func (us *Users) databaseAtExec(c *client.Client) int {
	if c.Flags.Has(client.Multi) {
		if id, ok := us.queuedSelect[c]; ok {
			return id
		}
	}
	return c.DB
}

// noteQueuedSelect keeps databaseAtExec up to date. It is told of each permitted request.
func (us *Users) noteQueuedSelect(c *client.Client, r command.Request) {
	switch {
	case !c.Flags.Has(client.Multi):
		if len(us.queuedSelect) > 0 {
			delete(us.queuedSelect, c)
		}
	case r.Command.Name == "select":
		if id, ok := us.databaseID(r.Args[1]); ok {
			us.queuedSelect[c] = id
		}
	}
}
