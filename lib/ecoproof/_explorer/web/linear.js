// Dense linear systems, stored row after row and solved in place.

/** LU factorisation with partial pivoting. A singular matrix gives NaN or infinite solutions. */
export function factorise(matrix, pivots) {
  const size = pivots.length;
  for (let k = 0; k < size; k++) {
    let best = k;
    for (let i = k + 1; i < size; i++) {
      if (Math.abs(matrix[i * size + k]) > Math.abs(matrix[best * size + k])) best = i;
    }
    pivots[k] = best;
    for (let j = 0; best !== k && j < size; j++) swap(matrix, k * size + j, best * size + j);
    for (let i = k + 1; i < size; i++) {
      const factor = matrix[i * size + k] /= matrix[k * size + k];
      if (factor === 0) continue;
      for (let j = k + 1; j < size; j++) matrix[i * size + j] -= factor * matrix[k * size + j];
    }
  }
}

export function backSubstitute(matrix, pivots, vector) {
  const size = pivots.length;
  for (let i = 0; i < size; i++) {
    swap(vector, i, pivots[i]);
    let sum = vector[i];
    for (let j = 0; j < i; j++) sum -= matrix[i * size + j] * vector[j];
    vector[i] = sum;
  }
  for (let i = size - 1; i >= 0; i--) {
    let sum = vector[i];
    for (let j = i + 1; j < size; j++) sum -= matrix[i * size + j] * vector[j];
    vector[i] = sum / matrix[i * size + i];
  }
}

function swap(array, i, j) {
  const kept = array[i];
  array[i] = array[j];
  array[j] = kept;
}
