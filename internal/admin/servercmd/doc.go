// Package servercmd holds the commands that are about the server itself (chapter 14) and
// not about its data, such as COMMAND, CONFIG, INFO and SHUTDOWN.
//
// COMMAND departs from Redis 7.0 in having no notes in its key specs.
package servercmd
