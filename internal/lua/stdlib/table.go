package stdlib

import "github.com/rubricdb/rubric/internal/lua"

func newTable(s *lua.State) *lua.Table {
	return s.NewLibrary([]lua.Entry{
		{Name: "concat", Func: tableConcat},
		{Name: "foreach", Func: tableForeach},
		{Name: "foreachi", Func: tableForeachi},
		{Name: "getn", Func: func(c lua.Call) { c.Push(lua.Int(c.CheckTable(1).Len())) }},
		{Name: "maxn", Func: tableMaxn},
		{Name: "insert", Func: tableInsert},
		{Name: "remove", Func: tableRemove},
		{Name: "setn", Func: func(c lua.Call) { c.CheckTable(1); c.Errorf("'setn' is obsolete") }},
		{Name: "sort", Func: tableSort},
	})
}

func tableConcat(c lua.Call) {
	separator, t := c.OptString(2, ""), c.CheckTable(1)
	first, last := c.OptInt(3, 1), c.OptInt(4, t.Len())
	b := c.NewBuffer()
	for i := first; i <= last; i++ {
		c.Step(1)
		if v := t.At(i); !b.AddValue(v) {
			c.Errorf("invalid value (%s) at index %d in table for 'concat'", v.Kind(), i)
		}
		if i < last {
			b.Add(separator)
		}
	}
	c.Push(b.Finish())
}

func tableForeach(c lua.Call) {
	t, f := c.CheckTable(1), c.Check(2, lua.KindFunction)
	for key, value := range c.All(t) {
		result := c.Call(f, key, value)
		if !result.IsNil() {
			c.Push(result)
			return
		}
	}
}

func tableForeachi(c lua.Call) {
	t, f := c.CheckTable(1), c.Check(2, lua.KindFunction)
	for i := range t.Len() {
		result := c.Call(f, lua.Int(i+1), t.At(i+1))
		if !result.IsNil() {
			c.Push(result)
			return
		}
	}
}

func tableMaxn(c lua.Call) {
	highest := 0.0
	for key := range c.All(c.CheckTable(1)) {
		highest = max(highest, key.Number())
	}
	c.Push(lua.Number(highest))
}

func tableInsert(c lua.Call) {
	t := c.CheckTable(1)
	end := t.Len() + 1
	position := end
	if len(c.Args) == 3 {
		position = c.CheckInt(2)
	} else if len(c.Args) != 2 {
		c.Errorf("wrong number of arguments to 'insert'")
	}
	for i := end; i > position; i-- {
		c.Step(1)
		c.SetAt(t, i, t.At(i-1))
	}
	c.SetAt(t, position, c.Arg(len(c.Args)))
}

func tableRemove(c lua.Call) {
	t := c.CheckTable(1)
	last := t.Len()
	position := c.OptInt(2, last)
	if position < 1 || position > last {
		return
	}
	c.Push(t.At(position))
	for i := position; i < last; i++ {
		c.Step(1)
		c.SetAt(t, i, t.At(i+1))
	}
	c.SetAt(t, last, lua.Value{})
}
