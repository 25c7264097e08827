package box

import "math"

// Spread returns point i of a fixed sequence that covers the unit cube of n
// dimensions evenly. It steps by powers of the generalised golden ratio, which,
// unlike Halton's points, needs no table and stays even in many dimensions.
func Spread(i, n int) []float64 {
	ratio := 2.0 // the root of xⁿ⁺¹ = x + 1
	for range 40 {
		ratio = math.Pow(1+ratio, 1/float64(n+1))
	}
	point, step := make([]float64, n), 1.0
	for k := range point {
		step /= ratio
		// Neighbouring steps are close in many dimensions; a large stride parts them from the first point on.
		_, point[k] = math.Modf(0.5 + step*float64(stride*(i+1)))
	}
	return point
}

const stride = 7919
