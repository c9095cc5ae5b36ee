//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

//go:generate go run ../../../tools/kernels

func available() []family {
	switch {
	case !cpu.X86.HasAVX2 || !cpu.X86.HasFMA:
		return []family{plain}
	case !cpu.X86.HasAVX512F:
		return []family{avx2, plain}
	}
	return []family{avx512, avx2, plain}
}

// rectifyGradientFast and adamFast do whole vectors, and return how far they got.
func rectifyGradientFast(gradient, y []float32, slope float32) int {
	n := len(gradient) &^ 7
	if active == plain || n == 0 {
		return 0
	}
	rectifyGradientAVX2(&gradient[0], &y[0], n, slope)
	return n
}

func adamFast(weights, gradient, m, v []float32, s *AdamStep) int {
	n := len(weights) &^ (int(active) - 1)
	switch {
	case active == plain || n == 0:
		return 0
	case active == avx512:
		adamAVX512(&weights[0], &gradient[0], &m[0], &v[0], n, s)
	default:
		adamAVX2(&weights[0], &gradient[0], &m[0], &v[0], n, s)
	}
	return n
}

//go:noescape
func rectifyGradientAVX2(gradient, y *float32, n int, slope float32)

//go:noescape
func adamAVX2(weights, gradient, m, v *float32, n int, s *AdamStep)

//go:noescape
func adamAVX512(weights, gradient, m, v *float32, n int, s *AdamStep)
