package entries

// An Editor calls these before each change. On the nil image of a stream that is not
// frozen, they do nothing.

func (im *Image) needsBlock(n node) bool {
	return im != nil && (!im.blocksRead || im.lastRead.sortsBefore(n))
}

func (im *Image) addingBlock(n node) {
	if im.needsBlock(n) {
		defer im.countKept(im.heap.Used())
		im.blocks.note(im.heap, n, false)
	}
}

func (im *Image) changingBlock(n node) {
	if !im.needsBlock(n) {
		return
	}
	defer im.countKept(im.heap.Used())
	if c := im.blocks.note(im.heap, n, true); c != nil {
		c.item = copyOf(im.heap, n.block())
	}
}

// removingBlock reports whether the image has taken the block, and will free it.
func (im *Image) removingBlock(n node) (taken bool) {
	if !im.needsBlock(n) {
		return false
	}
	defer im.countKept(im.heap.Used())
	taken = im.blocks.noteRemoval(im.heap, n)
	if taken {
		im.keep(im.heap.SizeOf(n.data))
	}
	return taken
}

func (im *Image) addingGroup(g *Group) {
	if im != nil {
		defer im.countKept(im.heap.Used())
		im.groups.note(im.heap, g, false)
		put(&im.oldGroups, g, nil)
	}
}

// changingGroup returns nil if the image does not need the group.
func (im *Image) changingGroup(g *Group) *oldGroup {
	if im == nil {
		return nil
	}
	old, known := im.oldGroups[g]
	if !known {
		old = &oldGroup{then: *g}
		put(&im.oldGroups, g, old)
	}
	return old
}

// removingGroup reports whether the image has taken the group, and will free it.
func (im *Image) removingGroup(g *Group) (taken bool) {
	if im == nil {
		return false
	}
	defer im.countKept(im.heap.Used())
	taken = im.groups.noteRemoval(im.heap, g)
	if taken {
		im.removedGroups = append(im.removedGroups, g)
		im.keep(g.memoryUsage(im.heap))
	} else {
		delete(im.oldGroups, g)
	}
	return taken
}

func (im *Image) addingConsumer(g *Group, c *Consumer) {
	if old := im.changingGroup(g); old != nil {
		defer im.countKept(im.heap.Used())
		old.consumers.note(im.heap, c, false)
		put(&im.oldConsumers, c, nil)
	}
}

// changingConsumer returns nil if the image does not need the consumer.
func (im *Image) changingConsumer(g *Group, c *Consumer) *oldConsumer {
	if im.changingGroup(g) == nil {
		return nil
	}
	old, known := im.oldConsumers[c]
	if !known {
		old = &oldConsumer{then: *c}
		put(&im.oldConsumers, c, old)
	}
	return old
}

// removingConsumer reports whether the image has taken a consumer that owns no entry,
// and will free it.
func (im *Image) removingConsumer(g *Group, c *Consumer) (taken bool) {
	old := im.changingGroup(g)
	if old == nil {
		return false
	}
	defer im.countKept(im.heap.Used())
	taken = old.consumers.noteRemoval(im.heap, c)
	if taken {
		im.removedConsumers = append(im.removedConsumers, c)
		im.keep(c.memoryUsage(im.heap))
	} else {
		delete(im.oldConsumers, c)
	}
	return taken
}

// writingPending comes before p is added to a group or, if it existed, is replaced.
func (im *Image) writingPending(g *Group, p Pending, existed bool) {
	if old := im.changingGroup(g); old != nil {
		defer im.countKept(im.heap.Used())
		old.pending.note(im.heap, p, existed)
	}
}

func (im *Image) removingPending(g *Group, p Pending) {
	if old := im.changingGroup(g); old != nil {
		defer im.countKept(im.heap.Used())
		old.pending.noteRemoval(im.heap, p)
	}
}

func (im *Image) addingReleased(g *Group, d delivery) {
	if old := im.changingGroup(g); old != nil {
		defer im.countKept(im.heap.Used())
		old.released.note(im.heap, d, false)
	}
}

func (im *Image) removingReleased(g *Group, d delivery) {
	if old := im.changingGroup(g); old != nil {
		defer im.countKept(im.heap.Used())
		old.released.noteRemoval(im.heap, d)
	}
}

func (im *Image) addingOwned(g *Group, c *Consumer, id ID) {
	if old := im.changingConsumer(g, c); old != nil {
		defer im.countKept(im.heap.Used())
		old.owned.note(im.heap, id, false)
	}
}

func (im *Image) removingOwned(g *Group, c *Consumer, id ID) {
	if old := im.changingConsumer(g, c); old != nil {
		defer im.countKept(im.heap.Used())
		old.owned.noteRemoval(im.heap, id)
	}
}

// put makes the map when it is first needed, since most images see no change.
func put[K comparable, V any](m *map[K]*V, key K, value *V) {
	if *m == nil {
		*m = make(map[K]*V)
	}
	(*m)[key] = value
}
