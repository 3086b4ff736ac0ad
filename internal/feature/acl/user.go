package acl

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"slices"
)

// A user is a name and its rights. Clients point to it, so ACL SETUSER changes it in place.
type user struct {
	name    string
	charged int // its part of used_memory
	profile
}

// Name returns the user's name.
func (u *user) Name() string { return u.name }

// A profile is the part of a user that rules change. Rules are applied to a copy, which
// replaces the old profile only if all the rules were valid.
type profile struct {
	enabled   bool
	noPass    bool   // any password will do
	sanitize  string // a flag that is only remembered, since payloads are always validated
	passwords []digest
	selectors []selector // the first is the root, which rules outside parentheses change
}

func (p *profile) clone() profile {
	clone := *p
	clone.passwords, clone.selectors = slices.Clone(p.passwords), nil
	for i := range p.selectors {
		clone.selectors = append(clone.selectors, p.selectors[i].clone())
	}
	return clone
}

// A digest is all that is kept of a password.
type digest [sha256.Size]byte

func digestOf(password []byte) digest { return sha256.Sum256(password) }

func (d digest) String() string { return hex.EncodeToString(d[:]) }

// admits checks a password. It takes the same time however much of the digest is right.
func (p *profile) admits(given digest) bool {
	matches := 0
	for _, known := range p.passwords {
		matches |= subtle.ConstantTimeCompare(given[:], known[:])
	}
	return p.enabled && (p.noPass || matches == 1)
}

// require makes a value of requirepass the only password.
func (p *profile) require(password string) {
	p.noPass, p.passwords = password == "", nil
	if !p.noPass {
		p.passwords = []digest{digestOf([]byte(password))}
	}
}

// plainDefault returns the default user before any rule is applied to it.
func (us *Users) plainDefault() profile {
	everything := selector{commands: commandSet{all: true}, allKeys: true, allChannels: true}
	p := us.newProfile()
	p.enabled, p.selectors = true, []selector{everything}
	p.require(us.Config.RequirePass)
	return p
}

func (p *profile) unrestricted() bool {
	return slices.ContainsFunc(p.selectors, func(s selector) bool {
		return s.allKeys && s.allChannels && !s.databases.restricted && s.commands.isEverything()
	})
}

// permitsSubscriptions reports whether a client may go on listening to these.
func (p *profile) permitsSubscriptions(channels, patterns [][]byte) bool {
	permitsAll := func(names [][]byte, arePatterns bool) bool {
		return !slices.ContainsFunc(names, func(name []byte) bool {
			return !slices.ContainsFunc(p.selectors, func(s selector) bool { return s.permitsChannel(name, arePatterns) })
		})
	}
	return permitsAll(channels, false) && permitsAll(patterns, true)
}
