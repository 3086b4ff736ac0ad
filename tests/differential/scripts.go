package differential

import (
	"slices"
	"strings"
)

// scriptRules has scripts call the commands of other families, and return
// values of every shape.
func scriptRules() []rule {
	rules := []rule{
		{syntax: "EVAL result numkeys key# [value+]", odds: often},
		{syntax: "EVAL_RO result numkeys key# [value+]"},
		{syntax: "EVALSHA digest numkeys key# [value+]"},
		{syntax: "EVALSHA_RO digest numkeys key# [value+]"},
		{syntax: "SCRIPT (LOAD loadable|LOAD loadable|EXISTS digest+|KILL)"},
		{syntax: "SCRIPT FLUSH [SYNC|ASYNC]", odds: rarely},
	}
	for _, r := range slices.Concat(stringRules(), listRules(), hashRules(), setRules(), zsetRules(), keyRules()) {
		// Spoiling can make a keyword the command, and only Redis has SYNC.
		if r.judge == nil && r.agree == nil && !strings.Contains(r.syntax, "SYNC") {
			rules = append(rules, rule{
				syntax: "EVAL caller nokeys " + r.syntax, odds: max(r.odds-2, rarely), needs: r.needs,
			})
		}
	}
	return rules
}

func scriptTerminals() map[string]terminal {
	return map[string]terminal{
		"nokeys": oneOf("0"),
		"caller": caller,
		"result": func(g *generator) string { return preamble(g) + "return " + luaValue(g, 3) },
		// The digests are of the first two scripts, and of none.
		"loadable": oneOf("return 1", "return {KEYS,ARGV}", "return +", "#!lua flags=x\n"),
		"digest": oneOf("e0e1f9fabfc9d4800c877a703b823ac0578ff8db", "E0E1F9FABFC9D4800C877A703B823AC0578FF8DB",
			"667538fc7bc1737be485fe688c8f39e7ddc79782", strings.Repeat("0", 40)),
	}
}

func preamble(g *generator) string {
	shebang := pick(g, []string{"", "", "", "", "", "#!lua\n", "#!lua flags=allow-oom\n", "#!lua flags=no-writes\n"})
	return shebang + pick(g, []string{"", "redis.setresp(3) "})
}

// caller makes a script that runs its arguments as a command. It returns the
// reply, or shows how that looks from within Lua.
func caller(g *generator) string {
	const show = `local function show(v)
		if type(v) ~= 'table' then return {type(v), tostring(v)} end
		local fields = {#v}
		for k, x in pairs(v) do fields[#fields+1] = {show(k), show(x)} end
		return fields
	end `
	return preamble(g) + pick(g, []string{
		"return redis.call(unpack(ARGV))",
		"return redis.pcall(unpack(ARGV))",
		"return {pcall(redis.call, unpack(ARGV))}",
		show + "return show(redis.pcall(unpack(ARGV)))",
		"for i, a in ipairs(ARGV) do if a:find('^%-?[%d.]+$') then ARGV[i] = tonumber(a) or a end end " +
			"return redis.pcall('ECHO', ARGV[#ARGV])",
	})
}

func luaValue(g *generator, depth int) string {
	if depth == 0 || g.percent(30) {
		return pick(g, []string{
			"nil", "true", "false", "7", "-3.99", "2^63", "1/3", "1/0", "''", "'txt'", `'A b\r\nc\0d'`, "cjson.null",
			"KEYS", "ARGV", "KEYS[1]", "ARGV[1]", "#ARGV", "redis.pcall('GET')",
		})
	}
	form := pick(g, []string{
		"{%s}", "{%s, %s, %s}", "{ok = %s}", "{err = %s}", "{double = %s}", "{big_number = %s}", "{ok = %s, err = %s, %s}",
		"{map = {a = %s, b = %s, [3] = %s}}", "{set = {a = %s, %s}}", "{map = %s}", "{set = %s}",
		"{verbatim_string = {format = %s, string = %s}}", "redis.error_reply(%s)", "redis.status_reply(%s)",
		"redis.sha1hex(%s)", "redis.pcall('ECHO', %s)",
	})
	for strings.Contains(form, "%s") {
		form = strings.Replace(form, "%s", luaValue(g, depth-1), 1)
	}
	return form
}
