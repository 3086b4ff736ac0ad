// Package docs tests that the manual's links work, that the study guide's experiments
// print what it says, that the list of commands is current, and that the source names
// what the book names.
package docs
