package cli

import (
	"cmp"
	"context"
	"fmt"
	"strings"
	"time"
)

const (
	statHeading = "------- data ------ --------------------- load -------------------- - child -\n" +
		"keys       mem      clients blocked requests            connections          \n"
	rowsPerHeading = 20
)

// stat prints a row from INFO at each interval, for ever. It outlasts a restart of the server.
func (c *client) stat(ctx context.Context) error {
	var requests int64
	for row := 0; ; sleep(ctx, cmp.Or(c.interval, time.Second)) {
		if err := c.conn.Connect(ctx); isRefusal(err) {
			return err
		} else if err != nil {
			continue
		}
		r, err := c.conn.Do(ctx, "INFO")
		if err != nil {
			c.report(fmt.Errorf("%w. Trying to connect again.", lost(err)))
			requests = 0
			continue
		}
		if r.Err() != nil {
			return failure("ERROR", r.Err())
		}
		info, keys := parseInfo(r.Content())
		total := integer(info["total_commands_processed"])
		load := fmt.Sprintf("%d (+%d)", total, total-cmp.Or(requests, total))
		requests = total
		text := fmt.Sprintf("%-11d%-8s %-8s%-8s%-19s %-12s%s\n", keys, humanBytes(integer(info["used_memory"])),
			info["connected_clients"], info["blocked_clients"], load, info["total_connections_received"], backgroundWork(info))
		if row%rowsPerHeading == 0 {
			text = statHeading + text
		}
		row++
		if err := c.print([]byte(text)); err != nil {
			return err
		}
	}
}

// parseInfo returns the fields of INFO, and the number of keys in all databases.
func parseInfo(text string) (fields map[string]string, keys int64) {
	fields = map[string]string{}
	for line := range strings.Lines(text) {
		name, value, _ := strings.Cut(strings.TrimSpace(line), ":")
		fields[name] = value
		if counts, ok := strings.CutPrefix(value, "keys="); ok && strings.HasPrefix(name, "db") {
			count, _, _ := strings.Cut(counts, ",")
			keys += integer(count)
		}
	}
	return fields, keys
}

func backgroundWork(info map[string]string) string {
	var work []string
	for _, kind := range [][2]string{{"rdb_bgsave_in_progress", "SAVE"}, {"aof_rewrite_in_progress", "AOF"}, {"loading", "LOAD"}} {
		if info[kind[0]] == "1" {
			work = append(work, kind[1])
		}
	}
	return strings.Join(work, "+")
}
