package sentinel

import (
	"bytes"
	"errors"

	"github.com/rubricdb/rubric/internal/base/number"
	"github.com/rubricdb/rubric/internal/distributed/sentinel/core"
)

// The longest reply that a Sentinel asks for is INFO, and the deepest is to EXEC.
const (
	maxReplySize  = 1 << 20
	maxReplyItems = 16
	maxReplyDepth = 2
)

var (
	errIncomplete = errors.New("the reply is incomplete")
	errMalformed  = errors.New("the reply is not one of RESP2 that a Sentinel asks for")
	errTooLong    = errors.New("the reply is too long")
)

// parseReply returns the first reply in data, and what follows it. A null is
// an empty value of its kind.
func parseReply(data []byte) (reply core.Reply, rest []byte, err error) {
	reply, rest, err = parseValue(data, maxReplyDepth)
	if errors.Is(err, errIncomplete) && len(data) > maxReplySize {
		err = errTooLong
	}
	return reply, rest, err
}

func parseValue(data []byte, depth int) (reply core.Reply, rest []byte, err error) {
	line, rest, whole := bytes.Cut(data, []byte("\r\n"))
	switch {
	case !whole:
		return reply, nil, errIncomplete
	case len(line) == 0:
		return reply, nil, errMalformed
	}
	reply.Kind = line[0]
	n, numeric := number.ParseInt(line[1:])
	switch counted := numeric && n >= -1; {
	case reply.Kind == '+' || reply.Kind == '-':
		reply.Text = string(line[1:])
	case reply.Kind == ':' && numeric:
		reply.Int = n
	case reply.Kind == '$' && counted:
		reply.Text, rest, err = cutBulk(rest, n)
	case reply.Kind == '*' && counted && n <= maxReplyItems && depth > 0:
		for ; n > 0 && err == nil; n-- {
			var item core.Reply
			item, rest, err = parseValue(rest, depth-1)
			reply.Items = append(reply.Items, item)
		}
	default:
		err = errMalformed
	}
	return reply, rest, err
}

func cutBulk(data []byte, n int64) (text string, rest []byte, err error) {
	switch {
	case n == -1:
		return "", data, nil
	case n > maxReplySize:
		return "", nil, errTooLong
	case int64(len(data)) < n+2:
		return "", nil, errIncomplete
	case string(data[n:n+2]) != "\r\n":
		return "", nil, errMalformed
	}
	return string(data[:n]), data[n+2:], nil
}
