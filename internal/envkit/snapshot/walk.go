package snapshot

import (
	"reflect"
	"slices"
	"sync"
	"unsafe"
)

// walker follows references, and records the memory behind each once.
type walker struct {
	image  *Image
	shared []reflect.Type
	seen   map[location]bool
}

type location struct {
	address unsafe.Pointer
	kind    reflect.Type
	length  int
}

// visit records what a value refers to. Whoever holds the value has recorded the value itself.
func (w *walker) visit(v reflect.Value) {
	if slices.Contains(w.shared, v.Type()) {
		return
	}
	switch v.Kind() {
	case reflect.Pointer:
		if !v.IsNil() {
			w.visitBlock(reflect.SliceAt(v.Type().Elem(), v.UnsafePointer(), 1))
		}
	case reflect.Slice:
		// Elements past the length may hold buffers that will be used again.
		if holdsReferences(v.Type().Elem()) {
			v = v.Slice(0, v.Cap())
		}
		w.visitBlock(v)
	case reflect.Map:
		if !v.IsNil() && w.isNew(v) {
			saved := w.image.addMap(v)
			w.visitElements(saved.keys)
			w.visitElements(saved.values)
		}
	case reflect.Interface:
		if !v.IsNil() {
			addressable := reflect.New(v.Elem().Type()).Elem()
			addressable.Set(v.Elem())
			w.visit(addressable)
		}
	case reflect.Array:
		w.visitElements(v)
	case reflect.Struct:
		for _, index := range referringFields(v.Type()) {
			// Going through its address gives the right to read and write a field that is not exported.
			field := v.Field(index)
			w.visit(reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem())
		}
	}
}

func (w *walker) visitBlock(slice reflect.Value) {
	if slice.Len() > 0 && w.isNew(slice) {
		w.image.addBlock(slice)
		w.visitElements(slice)
	}
}

func (w *walker) visitElements(list reflect.Value) {
	if !holdsReferences(list.Type().Elem()) {
		return
	}
	for i := range list.Len() {
		w.visit(list.Index(i))
	}
}

// isNew takes a slice or a map, and reports true the first time.
func (w *walker) isNew(v reflect.Value) bool {
	at := location{address: v.UnsafePointer(), kind: v.Type(), length: v.Len()}
	wasSeen := w.seen[at]
	w.seen[at] = true
	return !wasSeen
}

// holdsReferences reports whether a value of some type can lead to more memory that may change.
func holdsReferences(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Pointer, reflect.Slice, reflect.Map, reflect.Interface:
		return true
	case reflect.Array:
		return holdsReferences(t.Elem())
	case reflect.Struct:
		return len(referringFields(t)) > 0
	}
	return false
}

// fieldsByType keeps the answers of referringFields.
var fieldsByType sync.Map

// referringFields returns the indices of the fields of a struct that must be followed.
func referringFields(t reflect.Type) []int {
	if known, isKnown := fieldsByType.Load(t); isKnown {
		return known.([]int)
	}
	var indices []int
	for i := range t.NumField() {
		field := t.Field(i)
		if field.Tag.Get("snapshot") != "shared" && holdsReferences(field.Type) {
			indices = append(indices, i)
		}
	}
	fieldsByType.Store(t, indices)
	return indices
}
