//go:build !amd64 || amd64.v3 || noasm

package hazard

func (g *Gittins) workOutMainFast() {}
