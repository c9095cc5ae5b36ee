// Package envs registers every built-in environment. Import it for that effect, or
// import the packages below it one by one.
package envs

import (
	_ "github.com/cachegym/cachegym/envs/chunkcache" // Each registers itself.
	_ "github.com/cachegym/cachegym/envs/datalake"
	_ "github.com/cachegym/cachegym/envs/icn"
	_ "github.com/cachegym/cachegym/envs/slotcache"
)
