// Package envs registers every built-in environment:
//
//	import _ "github.com/cachegym/cachegym/envs"
//
// To register only some, import the packages below it in the same way.
package envs

import (
	_ "github.com/cachegym/cachegym/envs/chunkcache" // Each registers itself.
	_ "github.com/cachegym/cachegym/envs/datalake"
	_ "github.com/cachegym/cachegym/envs/icn"
	_ "github.com/cachegym/cachegym/envs/prefixcache"
	_ "github.com/cachegym/cachegym/envs/slotcache"
)
