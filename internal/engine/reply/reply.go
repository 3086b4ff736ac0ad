// Package reply reads what a server sends to a client, in RESP2 or RESP3. It is the
// client's side of package resp, as hiredis's redisReader is in Redis.
package reply

import "github.com/rubricdb/rubric/internal/engine/resp"

// The kinds of reply, each named by its first byte on the wire.
const (
	Status    = '+'
	Error     = '-'
	Integer   = ':'
	Bulk      = '$'
	Array     = '*'
	Null      = '_' // also the null bulk string and the null array of RESP2
	Double    = ','
	Boolean   = '#' // Text is "t" or "f"
	BigNumber = '('
	BulkError = '!'
	Verbatim  = '=' // Text begins with the format, such as "txt:"
	Map       = '%'
	Set       = '~'
	Push      = '>' // a message that answers no command
	attribute = '|'
)

// A Reply is a reply in either protocol: hiredis's redisReply.
type Reply struct {
	Kind       byte
	Text       string  // a string, an error, or a number as it was sent
	Elems      []Reply // in a map, keys and values alternate
	Len        int     // of Text or Elems as sent, which under Limits may be more than was kept
	Attributes []Reply // the keys and values of a RESP3 attribute that came before the reply
}

// Err returns an error reply as a resp.Error, and nil for any other reply.
func (r Reply) Err() error {
	if r.Kind == Error || r.Kind == BulkError {
		return resp.Error(r.Text)
	}
	return nil
}

// IsAggregate reports whether the reply has elements, where others have a text.
func (r Reply) IsAggregate() bool {
	return r.Kind == Array || r.Kind == Map || r.Kind == Set || r.Kind == Push
}

// Content returns Text, without the format that begins a verbatim string.
func (r Reply) Content() string {
	if r.Kind == Verbatim {
		return r.Text[min(len("txt:"), len(r.Text)):]
	}
	return r.Text
}

// Fields returns a map of strings, or the flat array that stands for one in RESP2.
func (r Reply) Fields() map[string]string {
	fields := map[string]string{}
	for i := 0; i+1 < len(r.Elems); i += 2 {
		fields[r.Elems[i].Text] = r.Elems[i+1].Text
	}
	return fields
}

// Field returns one value of a map, or of the flat array that stands for one. It
// returns the zero Reply if there is no such key.
func (r Reply) Field(key string) Reply {
	for i := 0; i+1 < len(r.Elems); i += 2 {
		if r.Elems[i].Text == key {
			return r.Elems[i+1]
		}
	}
	return Reply{}
}
