// Package persistence tests the RDB and AOF files through restarts, crashes, damage and
// full disks, and their exchange with Redis.
package persistence
