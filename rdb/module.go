package rdb

import "fmt"

// Only a module can interpret its own data, so the Reader refuses it. This file
// reads just enough to say whose data it is, and under which key.

// The data of a module is a series of values, each after one of these tags.
const (
	moduleEnd = iota
	moduleSigned
	moduleUnsigned
	moduleFloat
	moduleDouble
	moduleString
)

// moduleName decodes the first n characters of id, which have six bits each.
func moduleName(id uint64, n int) string {
	const alphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_"
	name := make([]byte, n)
	for i := range name {
		name[i], id = alphabet[id>>58], id<<6
	}
	return string(name)
}

// refuseModule reads the ID of a module's type, and fails with what and that name.
// The field at fault is the current one, which announced the module's data.
func (in *input) refuseModule(what string) {
	at := in.field
	name := moduleName(in.loadUint(), 9)
	in.field = at
	if name == "vectorset" && what == aModuleValue {
		in.unsupported("a vector set")
	}
	in.unsupported(fmt.Sprintf("%s (%s)", what, name))
}

// skipKeyMeta reads past the metadata that modules of Redis 8.6 and later can attach
// to the next key, and returns the name of its last class, or "" if there is none.
//
//	| KEY_META | count | class: 4 bytes | values | end | ... |
func (in *input) skipKeyMeta(room *[]byte) (class string) {
	for n := in.loadLen(); n > 0 && in.err == nil; n-- {
		class = moduleName(in.loadFixed(4)<<32, 4)
		in.skipModuleValues(room)
	}
	return class
}

func (in *input) skipModuleValues(room *[]byte) {
	for tag := in.loadLen(); tag != moduleEnd; tag = in.loadLen() {
		switch tag {
		case moduleSigned, moduleUnsigned:
			in.loadUint()
		case moduleFloat:
			in.loadFixed(4)
		case moduleDouble:
			in.loadFixed(8)
		case moduleString:
			in.loadString(room, asNothing)
		default:
			in.damaged("no value of a module has the tag %d", tag)
		}
	}
}
