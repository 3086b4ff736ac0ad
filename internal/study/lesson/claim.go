package lesson

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
)

// A Claim is a statement about an outcome: a path, an operator and a value.
//
//	key.sds.free = 11
//	trace has grow
//	servers.events has +switch-master
//
// A path starts with the form of a picture, with "reply" for the reply to the last
// line, or with "trace" for the kinds of the steps of all lines. It goes on with
// members and indices, and "#" is the length of a list. What is not there is null.
// The operators are =, !=, <, >, and three that search JSON text: has, lacks, and
// twice.
type Claim string

// Check returns an error for the first claim that does not hold.
func (o Outcome) Check(claims []Claim) error {
	for _, claim := range claims {
		parts := strings.SplitN(string(claim), " ", 3)
		if len(parts) < 3 {
			return fmt.Errorf("%q is no claim", claim)
		}
		found, err := o.find(strings.Split(parts[0], "."))
		if err != nil {
			return fmt.Errorf("%s: %w", claim, err)
		}
		if !holds(found, parts[1], parts[2]) {
			return fmt.Errorf("claimed %s, but it is %.600s", claim, found)
		}
	}
	return nil
}

func holds(found, operator, value string) bool {
	x, errX := strconv.ParseFloat(found, 64)
	y, errY := strconv.ParseFloat(value, 64)
	numbers := errX == nil && errY == nil
	return map[string]bool{
		"=": found == value, "!=": found != value, "<": numbers && x < y, ">": numbers && x > y,
		"has": strings.Contains(found, value), "lacks": !strings.Contains(found, value),
		"twice": strings.Count(found, value) == 2,
	}[operator]
}

func (o Outcome) find(path []string) (string, error) {
	var reply, trace string
	for _, exchange := range o.Exchanges {
		reply = exchange.Reply
		for _, step := range exchange.Trace {
			trace += step.Kind + " "
		}
	}
	switch path[0] {
	case "reply":
		return reply, nil
	case "trace":
		return trace, nil
	}
	for _, picture := range o.Pictures {
		if picture.Form == path[0] && picture.Error == "" {
			return descend(picture.Data, path[1:]), nil
		}
	}
	return "", fmt.Errorf("there is no picture of %s", path[0])
}

// descend returns the JSON at a path, and a string without its quotes.
func descend(value json.RawMessage, path []string) string {
	for _, name := range path {
		var object map[string]json.RawMessage
		var list []json.RawMessage
		isList := json.Unmarshal(value, &list) == nil
		switch index, err := strconv.Atoi(name); {
		case isList && name == "#":
			return strconv.Itoa(len(list))
		case err == nil && 0 <= index && index < len(list):
			value = list[index]
		case json.Unmarshal(value, &object) == nil && object[name] != nil:
			value = object[name]
		default:
			return "null"
		}
	}
	text := string(value)
	_ = json.Unmarshal(value, &text) // anything but a string stays as it is
	return text
}
