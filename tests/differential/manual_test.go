package differential

import (
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rubricdb/rubric/tests/internal/harness"
)

// fieldsOf returns the values of a map by their names.
func fieldsOf(r harness.Reply) map[string]harness.Reply {
	fields := map[string]harness.Reply{}
	for pair := range slices.Chunk(r.Elems, 2) {
		fields[pair[0].Text] = pair[1]
	}
	return fields
}

// manualOf returns what COMMAND DOCS says of each command and subcommand.
func manualOf(docs harness.Reply) map[string]map[string]harness.Reply {
	manual := map[string]map[string]harness.Reply{}
	for name, doc := range fieldsOf(docs) {
		manual[name] = fieldsOf(doc)
		maps.Copy(manual, manualOf(manual[name]["subcommands"]))
	}
	return manual
}

// syntaxOf spells out a tree of arguments, less the versions of each.
func syntaxOf(arguments harness.Reply) (text string) {
	for _, argument := range arguments.Elems {
		fields := fieldsOf(argument)
		for _, name := range []string{"name", "type", "key_spec_index", "token", "flags"} {
			text += fields[name].Raw
		}
		text += "(" + syntaxOf(fields["arguments"]) + ")"
	}
	return text
}

// tokensOf returns the words in a tree of arguments, such as NX, sorted.
func tokensOf(arguments harness.Reply) (tokens []string) {
	for _, argument := range arguments.Elems {
		fields := fieldsOf(argument)
		if token := fields["token"].Text; token != "" && token != `""` {
			tokens = append(tokens, strings.ToUpper(token))
		}
		tokens = append(tokens, tokensOf(fields["arguments"])...)
	}
	return distinct(tokens)
}

func TestOptionsAreThoseOfTodaysServers(t *testing.T) {
	t.Parallel()
	docsOf := func(s *harness.Server) map[string]map[string]harness.Reply {
		return manualOf(s.Client3().Must("COMMAND", "DOCS"))
	}
	redis, valkey := docsOf(harness.Redis8.Start(t)), docsOf(harness.Valkey9.Start(t))
	for name, doc := range docsOf(harness.Rubric(t)) {
		got, want := tokensOf(doc["arguments"]), distinct(slices.Concat(tokensOf(redis[name]["arguments"]), tokensOf(valkey[name]["arguments"])))
		unknown := slices.DeleteFunc(got, func(token string) bool { return slices.Contains(want, token) })
		if len(unknown) > 0 && !strings.HasPrefix(name, "inspect") {
			t.Errorf("neither Redis nor Valkey has %s in %s", unknown, name)
		}
	}
}

func TestCommandDocs(t *testing.T) {
	t.Parallel()
	rubric, redis := harness.Rubric(t).Client3(), harness.Redis(t).Client3()
	ours, theirs := manualOf(rubric.Must("COMMAND", "DOCS")), manualOf(redis.Must("COMMAND", "DOCS"))
	for name := range commandTable(rubric) {
		got, want := ours[name], theirs[name]
		if got["summary"].Text == "" || got["since"].Text == "" {
			t.Errorf("%s lacks an entry in internal/admin/commanddocs/groups, or a summary", name)
		}
		if want == nil {
			continue // a later command, or Rubric's own
		}
		for _, field := range []string{"since", "group", "doc_flags", "deprecated_since"} {
			if got[field].Raw != want[field].Raw {
				t.Error(mismatch(field+" of "+name, got[field].Raw, want[field].Raw))
			}
		}
		if len(tokensOf(got["arguments"])) > len(tokensOf(want["arguments"])) {
			continue // it has gained options: see TestOptionsAreThoseOfTodaysServers
		}
		if got, want := syntaxOf(got["arguments"]), syntaxOf(want["arguments"]); got != want {
			t.Error(mismatch("the arguments of "+name, got, want))
		}
	}
	named := manualOf(rubric.Must("COMMAND", "DOCS", "GET", "nosuch", "config|get"))
	if len(named) != 2 || named["get"] == nil || named["config|get"] == nil {
		t.Errorf("asked for get and config|get, and got %v", slices.Collect(maps.Keys(named)))
	}
}

func TestEveryCommandOfRedisIsKnown(t *testing.T) {
	t.Parallel()
	ours, theirs := commandTable(harness.Rubric(t).Client()), commandTable(harness.Redis(t).Client())
	if len(theirs) != 366 {
		t.Errorf("Redis has %d commands and subcommands", len(theirs))
	}
	for _, name := range slices.Sorted(maps.Keys(theirs)) {
		if _, known := ours[name]; !known {
			t.Errorf("%s is missing", name)
		}
	}
}

func TestKeysOfRandomRequests(t *testing.T) { againstEachRedis(t, compareKeys) }

func compareKeys(t *testing.T, o oracle) {
	rubric, redis := o.start(t)
	p := newPair(rubric, redis, "3")
	p.rubric.reset(p.protocol)
	p.redis.reset(p.protocol)
	g, reported := newGenerator(*seed, 0, setups()[0].limits, o.families()), map[string]bool{}
	for range *length / episodeLength / 4 {
		var requests [][]string
		for _, s := range g.episode(episodeLength) {
			requests = append(requests, append([]string{"COMMAND", "GETKEYSANDFLAGS"}, s.args...))
		}
		got, want := p.pipeline(requests)
		for i, request := range requests {
			name := strings.ToLower(request[2])
			guessed := strings.HasSuffix(want[i].Raw, "~0\r\n") || // from a numkeys such as "1.5", and without flags
				hasHugeNumkeys(request[2:], got[i].Raw) || redisGuessesKeys(request[2:])
			if err := sameBytes(got[i], want[i]); err != nil && !guessed && !reported[name] {
				reported[name] = true
				t.Errorf("%.40q: %v", request, err)
			}
		}
	}
}

// redisGuessesKeys reports whether a request is one in which Redis, which searches for
// keys without parsing, may find others than the command would use.
func redisGuessesKeys(request []string) bool {
	name, args := strings.ToLower(request[0]), request[1:]
	is := func(i int, word string) bool { return i >= 0 && strings.EqualFold(args[i], word) }
	destinations, streams, misplaced := 0, 0, false
	for i := range args {
		if is(i, "store") || is(i, "storedist") {
			destinations++
		}
		if is(i, "streams") {
			streams++
			misplaced = misplaced || i < 3 || is(i-1, "group") || is(i-2, "group")
		}
	}
	if name == "xreadgroup" {
		return streams > 1 || misplaced
	}
	return destinations > 1 && (name == "sort" || strings.HasPrefix(name, "georadius"))
}

// hasHugeNumkeys reports whether Rubric found no keys behind a number that Redis cuts to 32 bits.
func hasHugeNumkeys(request []string, reply string) bool {
	foundNone := reply == "*0\r\n" || strings.HasPrefix(reply, "-ERR Invalid arguments")
	return foundNone && slices.ContainsFunc(request[:min(len(request), 3)], func(arg string) bool {
		_, err := strconv.ParseInt(arg, 10, 32)
		return errors.Is(err, strconv.ErrRange)
	})
}

func TestKeysAreThoseThatTheCommandWouldUse(t *testing.T) {
	t.Parallel()
	c := harness.Rubric(t).Client()
	for request, want := range map[string]string{
		"GEORADIUS from 0 0 1 km STORE first STORE last":           "from first last",
		"GEORADIUSBYMEMBER from m 1 km STOREDIST first STORE last": "from first last",
		"SORT from STORE STORE ALPHA":                              "from STORE",
		"XREADGROUP COUNT 1 GROUP streams streams STREAMS a b > >": "a b",
	} {
		var keys []string
		for _, key := range c.Must(strings.Fields("COMMAND GETKEYS " + request)...).Elems {
			keys = append(keys, key.Text)
		}
		if got := strings.Join(keys, " "); got != want {
			t.Errorf("the keys of %s are %q, want %q", request, got, want)
		}
	}
}
