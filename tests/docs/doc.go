// Package docs tests that the manual's links work and that the study guide's experiments
// print what it says.
package docs
