// Package splitmix scrambles integers, to derive seeds and to hash ids.
package splitmix

// Mix is the output function of SplitMix64 (Steele, Lea and Flood, OOPSLA 2014). Inputs
// that are near each other give unrelated outputs.
func Mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}
