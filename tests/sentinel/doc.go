// Package sentinel tests Sentinel, alone and in a group with the Sentinels of Redis.
package sentinel
