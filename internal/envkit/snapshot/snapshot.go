// Package snapshot records all the memory that a value can reach, and later puts it back.
//
// The memory goes back to the addresses that it came from. So pointers into the middle of a struct, slices that
// overlap, and functions that have captured a pointer all stay right, and an environment needs no code for
// its own fields. It must keep to three rules:
//
//   - Whatever changes can be reached through fields, pointers, slices, maps and interfaces. A variable that
//     only a function has captured is not seen.
//   - Nothing depends on the numbers that lie in a slice past its length.
//   - A field that is tagged `snapshot:"shared"` gets its old value back, but what it points to is not recorded.
//     Use that for what never changes, for scratch memory, and for a table of answers that stay true.
package snapshot

import (
	"bytes"
	"reflect"
	"unsafe"
)

// Image is the memory that a value could reach at one time.
type Image struct {
	blocks []block
	maps   []savedMap
	// bytes counts the copies, and zeroBytes the ends of blocks that needed none.
	bytes, zeroBytes int64
}

// block is a run of values. Both its fields are slices. What lies past the end of saved was zero, as is that
// part of a table which an episode has yet to reach.
type block struct{ live, saved reflect.Value }

type savedMap struct {
	live         reflect.Value
	keys, values reflect.Value
}

// Take records all that a pointer can reach, apart from what lies behind values of the shared types.
func Take(root any, shared ...reflect.Type) *Image {
	w := walker{image: &Image{}, shared: shared, seen: map[location]bool{}}
	w.visit(reflect.ValueOf(root))
	return w.image
}

// Bytes returns the size of the copies.
func (m *Image) Bytes() int64 { return m.bytes }

// ZeroBytes returns the size of what was zero, and so was not copied. The image keeps it alive.
func (m *Image) ZeroBytes() int64 { return m.zeroBytes }

// Restore puts the memory back. It writes to no block that is unchanged, since other goroutines may be reading that.
func (m *Image) Restore() {
	for _, b := range m.blocks {
		b.restore()
	}
	for _, saved := range m.maps {
		saved.live.Clear()
		for i := range saved.keys.Len() {
			saved.live.SetMapIndex(saved.keys.Index(i), saved.values.Index(i))
		}
	}
}

func (b block) restore() {
	saved := bytesOf(b.saved)
	if !bytes.Equal(bytesOf(b.live)[:len(saved)], saved) {
		reflect.Copy(b.live, b.saved)
	}
	if b.live.Len() > b.saved.Len() {
		rest := b.live.Slice(b.saved.Len(), b.live.Len())
		rest.Slice(0, usedLength(rest)).Clear()
	}
}

func (m *Image) addBlock(live reflect.Value) {
	saved := m.allocate(live.Type().Elem(), usedLength(live))
	reflect.Copy(saved, live)
	m.blocks = append(m.blocks, block{live: live, saved: saved})
	m.zeroBytes += int64(len(bytesOf(live)) - len(bytesOf(saved)))
}

var zeroPage [4096]byte

// usedLength returns a length of a slice past which all is zero. It is within a page of the least.
func usedLength(slice reflect.Value) int {
	content := bytesOf(slice)
	for len(content) > 0 {
		start := max(0, len(content)-len(zeroPage))
		if !bytes.Equal(content[start:], zeroPage[:len(content)-start]) {
			return (len(content)-1)/int(slice.Type().Elem().Size()) + 1
		}
		content = content[:start]
	}
	return 0
}

func (m *Image) addMap(live reflect.Value) savedMap {
	saved := savedMap{
		live:   live,
		keys:   m.allocate(live.Type().Key(), live.Len()),
		values: m.allocate(live.Type().Elem(), live.Len()),
	}
	for i, entries := 0, live.MapRange(); entries.Next(); i++ {
		saved.keys.Index(i).SetIterKey(entries)
		saved.values.Index(i).SetIterValue(entries)
	}
	m.maps = append(m.maps, saved)
	return saved
}

// allocate makes a slice, and counts it.
func (m *Image) allocate(element reflect.Type, length int) reflect.Value {
	const bookkeepingBytes = 128
	m.bytes += int64(length)*int64(element.Size()) + bookkeepingBytes
	return reflect.MakeSlice(reflect.SliceOf(element), length, length)
}

func bytesOf(slice reflect.Value) []byte {
	return unsafe.Slice((*byte)(slice.UnsafePointer()), slice.Len()*int(slice.Type().Elem().Size()))
}
