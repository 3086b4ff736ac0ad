package pubsub

import (
	"bytes"
	"slices"
	"strconv"

	"github.com/rubricdb/rubric/internal/engine/notify"
)

// NotifyFields publishes an event about some fields of a hash, on the channels that Redis
// 8.8 has for that. For "HDEL h a bb" in database 0 they are:
//
//	S   __subkeyspace@0__:h             hdel|1:a,2:bb
//	T   __subkeyevent@0__:hdel          1:h|1:a,2:bb
//	I   __subkeyspaceitem@0__:h\na      hdel            once for each field
//	V   __subkeyspaceevent@0__:hdel|h   1:a,2:bb
func (h *Hub) NotifyFields(db int, key []byte, event string, fields [][]byte) {
	if h.subscribers == 0 {
		return
	}
	var list []byte
	for i, field := range fields {
		if i > 0 {
			list = append(list, ',')
		}
		list = appendCounted(list, field)
	}
	channels, name, bar := h.cfg.NotifyKeyspaceEvents, []byte(event), []byte("|")
	if channels&notify.Subkeyspace != 0 {
		h.publishEvent("__subkeyspace@", db, key, slices.Concat(name, bar, list))
	}
	if channels&notify.Subkeyevent != 0 {
		h.publishEvent("__subkeyevent@", db, name, slices.Concat(appendCounted(nil, key), bar, list))
	}
	// A line feed in the key would make the channel's name ambiguous.
	if channels&notify.SubkeyspaceItem != 0 && !bytes.ContainsRune(key, '\n') {
		for _, field := range fields {
			h.publishEvent("__subkeyspaceitem@", db, slices.Concat(key, []byte("\n"), field), name)
		}
	}
	if channels&notify.SubkeyspaceEvent != 0 {
		h.publishEvent("__subkeyspaceevent@", db, slices.Concat(name, bar, key), list)
	}
}

// appendCounted appends a name after its length and a colon.
func appendCounted(dst, name []byte) []byte {
	return append(append(strconv.AppendInt(dst, int64(len(name)), 10), ':'), name...)
}
