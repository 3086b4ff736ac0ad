package pubsub

import (
	"strconv"

	"github.com/rubricdb/rubric/internal/base/glob"
	"github.com/rubricdb/rubric/internal/engine/client"
	"github.com/rubricdb/rubric/internal/engine/interest"
	"github.com/rubricdb/rubric/internal/engine/notify"
	"github.com/rubricdb/rubric/internal/engine/resp"
)

// Announce publishes a message that comes from the server itself.
func (h *Hub) Announce(channel, message string) { h.publishMessage([]byte(channel), []byte(message)) }

// publishMessage is the book's pubsubPublishMessage. It returns the number of
// deliveries, in which a client counts once for each subscription that matches.
func (h *Hub) publishMessage(channel, message []byte) (receivers int) {
	if to := h.channels.Find(channel); to != nil {
		receivers += h.deliver(&h.channels, to, append(h.frame, "*3\r\n$7\r\nmessage\r\n"...), channel, message)
	}
	for pattern := range h.patterns.Topics() {
		if glob.Match(pattern.Key(), channel) {
			head := resp.AppendBulk(append(h.frame, "*4\r\n$8\r\npmessage\r\n"...), pattern.Key())
			receivers += h.deliver(&h.patterns, pattern, head, channel, message)
		}
	}
	return receivers
}

func (h *Hub) publishShardMessage(channel, message []byte) (receivers int) {
	if to := h.shardChannels.Find(channel); to != nil {
		return h.deliver(&h.shardChannels, to, append(h.frame, "*3\r\n$8\r\nsmessage\r\n"...), channel, message)
	}
	return 0
}

// deliver encodes a message once, and copies it to the output of each subscriber.
// RESP2 and RESP3 differ only in the first byte.
func (h *Hub) deliver(ts *topics, to *interest.Topic, head, channel, message []byte) (receivers int) {
	frame := resp.AppendBulk(resp.AppendBulk(head, channel), message)
	for subscriber := range ts.Clients(to) {
		if subscriber.Flags.Has(client.CloseASAP) {
			continue
		}
		frame[0] = frameKind(subscriber.Reply.Version)
		h.executor.Push(subscriber, frame)
		receivers++
	}
	h.frame = resp.Reusable(frame)
	return receivers
}

func frameKind(v resp.Version) byte {
	if v == resp.RESP3 {
		return '>'
	}
	return '*'
}

// Notify publishes a keyspace event (notifyKeyspaceEvent).
func (h *Hub) Notify(db int, key []byte, event string) {
	if h.subscribers == 0 {
		return
	}
	h.eventName = append(h.eventName[:0], event...)
	if h.cfg.NotifyKeyspaceEvents&notify.Keyspace != 0 {
		h.publishEvent("__keyspace@", db, key, h.eventName)
	}
	if h.cfg.NotifyKeyspaceEvents&notify.Keyevent != 0 {
		h.publishEvent("__keyevent@", db, h.eventName, key)
	}
}

func (h *Hub) publishEvent(prefix string, db int, subject, message []byte) {
	channel := strconv.AppendInt(append(h.eventChannel, prefix...), int64(db), 10)
	channel = append(append(channel, "__:"...), subject...)
	h.publishMessage(channel, message)
	h.eventChannel = resp.Reusable(channel)
}
