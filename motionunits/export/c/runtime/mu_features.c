/* From the ring of samples to a frame's normalised columns: window features, and then the waveform. */
#include "mu_parts.h"

enum { AR_ORDER = 6 };

static float root(float x)
{
    return sqrtf(x > 0 ? x : 0);
}

static float clip(float x, float limit)
{
    return x < -limit ? -limit : x > limit ? limit : x;
}

static bool have_opposite_signs(float a, float b)
{
    return (a < 0 && b > 0) || (a > 0 && b < 0);
}

/* Sums are taken about the first sample and then about the mean, so an offset costs no precision. */
static void moments(const float *x, int32_t width, float *values)
{
    const float count = (float)width;
    float total = 0, squares = 0, trend = 0;
    for (int32_t t = 0; t < width; t++)
        total += x[t] - x[0];
    const float shift = total / count, mean = x[0] + shift;
    for (int32_t t = 0; t < width; t++) {
        const float deviation = x[t] - x[0] - shift;
        squares += deviation * deviation;
        trend += deviation * ((float)t - (count - 1) / 2);
    }
    const float variance = squares / count, power = variance + mean * mean;
    values[MU_MEAN] = mean;
    values[MU_STD] = root(variance);
    values[MU_VAR] = variance;
    values[MU_RMS] = root(power);
    values[MU_ABS_ENERGY] = power * count;
    values[MU_SLOPE] = width > 1 ? trend / (count * (count * count - 1) / 12) : 0;
}

static void extremes(const float *x, int32_t width, float *values)
{
    float low = x[0], high = x[0];
    for (int32_t t = 1; t < width; t++) {
        low = x[t] < low ? x[t] : low;
        high = x[t] > high ? x[t] : high;
    }
    values[MU_MIN] = low;
    values[MU_MAX] = high;
    values[MU_PK_PK_DISTANCE] = high - low;
    values[MU_FIRST] = x[0];
    values[MU_LAST] = x[width - 1];
}

static void shape(const float *x, int32_t width, float *values)
{
    float magnitude = fabsf(x[0]), length = 0, previous_step = 0;
    int32_t crossings = 0, reversals = 0;
    for (int32_t t = 1; t < width; t++) {
        const float step = x[t] - x[t - 1];
        magnitude += fabsf(x[t]);
        length += fabsf(step);
        crossings += have_opposite_signs(x[t], x[t - 1]);
        reversals += have_opposite_signs(step, previous_step);
        previous_step = step;
    }
    values[MU_MAV] = magnitude / (float)width;
    values[MU_WAVEFORM_LENGTH] = length;
    values[MU_ZERO_CROSSINGS] = (float)crossings;
    values[MU_SLOPE_SIGN_CHANGES] = (float)reversals;
}

/* One bin of the Fourier transform. With the offset set aside, a flat window has no rounding noise above 0 Hz. */
static float magnitude_at(const float *x, int32_t width, const float *circle, int32_t bin)
{
    float real = 0, imaginary = 0;
    for (int32_t t = 0, angle = 0; t < width; t++) {
        real += (x[t] - x[0]) * circle[2 * angle];
        imaginary += (x[t] - x[0]) * circle[2 * angle + 1];
        angle += angle + bin < width ? bin : bin - width;
    }
    return bin ? root(real * real + imaginary * imaginary) : fabsf(real + x[0] * (float)width);
}

static void spectrum(const float *x, int32_t width, const float *circle, float *magnitudes, float *values)
{
    const int32_t bins = width / 2 + 1;
    const float bin_hz = (float)MU_RATE_HZ / (float)width;
    float total = 0, centre = 0, second = 0, third = 0, fourth = 0;
    for (int32_t k = 0; k < bins; k++) {
        magnitudes[k] = magnitude_at(x, width, circle, k);
        total += magnitudes[k];
        centre += (float)k * magnitudes[k];
    }
    total = total > 0 ? total : 1;
    centre /= total;
    for (int32_t k = 0; k < bins; k++) {
        const float distance = (float)k - centre, term = distance * distance * (magnitudes[k] / total);
        second += term;
        third += term * distance;
        fourth += term * distance * distance;
    }
    values[MU_SPECTRAL_CENTROID] = centre * bin_hz;
    values[MU_SPECTRAL_SPREAD] = root(second) * bin_hz;
    values[MU_SPECTRAL_SKEWNESS] = second > 0 ? third / second / root(second) : 0;
    values[MU_SPECTRAL_KURTOSIS] = second > 0 ? fourth / second / second : 0;
}

/* Yule-Walker coefficients by the Levinson-Durbin recursion, which needs double precision on a smooth window. */
static void autoregression(const float *x, int32_t width, float *values)
{
    double mean = 0, lagged[AR_ORDER + 1] = {0}, current[AR_ORDER] = {0}, earlier[AR_ORDER];
    for (int32_t t = 0; t < width; t++)
        mean += (double)x[t];
    mean /= width;
    for (int32_t lag = 0; lag <= AR_ORDER; lag++)
        for (int32_t t = lag; t < width; t++)
            lagged[lag] += ((double)x[t] - mean) * ((double)x[t - lag] - mean);
    double error = lagged[0];
    for (int32_t order = 0; order < AR_ORDER && error > 1e-14 * lagged[0]; order++) {
        double residual = lagged[order + 1];
        for (int32_t k = 0; k < order; k++) {
            earlier[k] = current[k];
            residual -= current[k] * lagged[order - k];
        }
        const double reflection = current[order] = residual / error;
        for (int32_t k = 0; k < order; k++)
            current[k] -= reflection * earlier[order - 1 - k];
        error *= 1 - reflection * reflection;
    }
    for (int32_t k = 0; k < AR_ORDER; k++)
        values[MU_AR6_1 + k] = (float)current[k];
}

static void cut_window(const mu_stream *stream, const mu_group *group, int32_t channel, float *x)
{
    int32_t row = (stream->sample_ring.oldest + group->first) % MU_SAMPLE_ROWS;
    for (int32_t t = 0; t < group->width; t++) {
        x[t] = stream->samples[row * MU_CHANNELS + channel] * (group->taper ? group->taper[t] : 1);
        row = row + 1 < MU_SAMPLE_ROWS ? row + 1 : 0;
    }
}

static void compute(const mu_group *group, float *x, float *values)
{
    const int32_t families = group->families & MU_FAMILIES; /* the constant lets the compiler drop the others */
    if (families & MU_MOMENTS)
        moments(x, group->width, values);
    if (families & MU_EXTREMES)
        extremes(x, group->width, values);
    if (families & MU_SHAPE)
        shape(x, group->width, values);
    if (families & MU_SPECTRUM)
        spectrum(x, group->width, group->circle, x + group->width, values);
    if (families & MU_AUTOREGRESSION)
        autoregression(x, group->width, values);
}

#if MU_POINTS

static const float LARGEST = FLT_MAX / 16; /* of a sample, so that no difference or length of a vector overflows */

/* A sample of the present hop. */
static const float *sample_at(const mu_stream *stream, int32_t t)
{
    enum { BEFORE = MU_SAMPLE_ROWS - MU_HOP - MU_SAMPLES_AHEAD };
    return stream->samples + (stream->sample_ring.oldest + BEFORE + t) % MU_SAMPLE_ROWS * MU_CHANNELS;
}

#if MU_SENSORS || MU_BANDS

/* Move a mean by `step`. What is too small for it is saved up for the next. */
static float advance(mu_running_mean *mean, float step)
{
    const float owed = step + mean->remainder, value = mean->value + owed;
    mean->remainder = owed - (value - mean->value);
    return mean->value = value;
}

#endif

#if MU_SENSORS

static const float TINY = 1e-30f;       /* is added to a length that divides */
static const float LEAST_UNIT = 1e-18f; /* of the swing. Its cube is nothing beside TINY. */

static float dot(const float a[3], const float b[3])
{
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* No square leaves the range of a float. */
static float length_of(const float v[3])
{
    const float size = fabsf(v[0]) + fabsf(v[1]) + fabsf(v[2]) + FLT_MIN;
    const float scaled[3] = {v[0] / size, v[1] / size, v[2] / size};
    return size * root(dot(scaled, scaled));
}

static void to_direction(float v[3], float tiny)
{
    const float length = length_of(v) + tiny;
    for (int32_t axis = 0; axis < 3; axis++)
        v[axis] /= length;
}

/* Take from a vector its part along `down`, and return that part. */
static float make_level(float v[3], const float down[3])
{
    const float along = dot(v, down);
    for (int32_t axis = 0; axis < 3; axis++)
        v[axis] -= along * down[axis];
    return along;
}

/* A plain mean of the first `span` samples, and then an exponential one. */
static float follow(mu_running_mean *mean, float x, float count, float span)
{
    return advance(mean, (x - mean->value - mean->remainder) / (count < span ? count : span));
}

static void scale_swing_unit(mu_upright *state, float factor)
{
    const float inverse_cube = 1 / (factor * factor * factor);
    state->swing_unit *= factor;
    for (int32_t axis = 0; axis < 3; axis++) {
        state->swing[axis].value *= inverse_cube;
        state->swing[axis].remainder *= inverse_cube;
    }
}

/* Cubes outgrow a float, so their unit follows the signal. It moves by powers of two, which round nothing. */
static void fit_swing_unit(mu_upright *state, float speed)
{
    const mu_running_mean *swing = state->swing;
    if (state->swing_unit < LEAST_UNIT)
        state->swing_unit = LEAST_UNIT;
    while (speed > state->swing_unit)
        scale_swing_unit(state, 4);
    while (state->swing_unit > LEAST_UNIT && 4 * speed < state->swing_unit &&
           fabsf(swing[0].value) + fabsf(swing[1].value) + fabsf(swing[2].value) < 1.0f / 64)
        scale_swing_unit(state, 0.25f);
}

static void read_vector(const mu_sensor *sensor, int32_t vector, const float *sample, float v[3])
{
    for (int32_t axis = 0; axis < 3; axis++)
        v[axis] = clip(sample[sensor->channels[vector][axis]] - sensor->zeros[vector][axis], LARGEST);
}

static void add_rotation(mu_upright *state, float gyro[3], const float acc[3], const float down[3], float share,
                         float *means)
{
    means[MU_WAVE_GYRO_DOWN] += share * make_level(gyro, down);
    const float speed = length_of(gyro);
    fit_swing_unit(state, speed);
    const float unit = state->swing_unit, power = (speed / unit) * (speed / unit);
    float swing[3], across[3];
    for (int32_t axis = 0; axis < 3; axis++)
        swing[axis] = follow(state->swing + axis, gyro[axis] / unit * power, state->count, MU_SWING_SAMPLES);
    make_level(swing, down);
    to_direction(swing, TINY / unit / unit / unit + FLT_MIN);
    across[0] = down[1] * swing[2] - down[2] * swing[1];
    across[1] = down[2] * swing[0] - down[0] * swing[2];
    across[2] = down[0] * swing[1] - down[1] * swing[0];
    means[MU_WAVE_GYRO_LEVEL] += share * speed;
    means[MU_WAVE_GYRO_SWING] += share * dot(gyro, swing);
    means[MU_WAVE_GYRO_ACROSS] += share * dot(gyro, across);
    means[MU_WAVE_ACC_SWING] += share * dot(acc, swing);
    means[MU_WAVE_ACC_ACROSS] += share * dot(acc, across);
}

/* Add `share` of one sample's upright channels to their means. */
static void add_upright(const mu_sensor *sensor, mu_upright *state, const float *sample, float share, float *means)
{
    float acc[3], gyro[3], down[3];
    read_vector(sensor, 0, sample, acc);
    state->count++;
    for (int32_t axis = 0; axis < 3; axis++)
        down[axis] = follow(state->down + axis, acc[axis], state->count, MU_DOWN_SAMPLES);
    to_direction(down, TINY);
    const float size = length_of(acc);
    const float quick = follow(&state->quick, size, state->count, MU_QUICK_SAMPLES);
    const float slow = follow(&state->slow, size, state->count, MU_SLOW_SAMPLES);
    means[MU_WAVE_PUSH] += share * ((quick - slow + (state->quick.remainder - state->slow.remainder)) / (slow + TINY));
    if (sensor->has_gyroscope) {
        read_vector(sensor, 1, sample, gyro);
        add_rotation(state, gyro, acc, down, share, means);
    }
    means[MU_WAVE_ACC_DOWN] += share * make_level(acc, down);
    means[MU_WAVE_ACC_LEVEL] += share * length_of(acc);
}

/* asinhf would bring more of libm into the flash. */
static float arcsinh(float x)
{
    const float size = logf(fabsf(x) + root(x * x + 1));
    return x < 0 ? -size : size;
}

#endif

/* The mean of each wave over the samples of a hop from `low` to before `high`. */
static void part_means(mu_stream *stream, int32_t low, int32_t high, float means[MU_WAVES])
{
    const float share = 1 / (float)(high - low), *first = sample_at(stream, low);
    memset(means, 0, MU_WAVES * sizeof *means);
    for (int32_t t = low; t < high; t++) {
        const float *sample = sample_at(stream, t);
        for (int32_t channel = 0; channel < MU_CHANNELS; channel++) /* about the first, as in the moments */
            means[channel] += share * (clip(sample[channel], LARGEST) - clip(first[channel], LARGEST));
#if MU_SENSORS
        for (int32_t i = 0; i < MU_SENSORS; i++)
            add_upright(mu_sensors + i, stream->upright + i, sample, share, means + mu_sensors[i].first);
#endif
    }
    for (int32_t channel = 0; channel < MU_CHANNELS; channel++)
        means[channel] += clip(first[channel], LARGEST);
#if MU_SENSORS
    for (int32_t i = 0; i < MU_SENSORS; i++) {
        float *push = means + mu_sensors[i].first + MU_WAVE_PUSH;
        *push = arcsinh(MU_PUSH_GAIN * *push);
    }
#endif
}

#if MU_BANDS

/* One sample through the band-pass s / (s * s + s + 1). */
static float band_pass(mu_filter *filter, float x, float tangent, float divider)
{
    mu_running_mean *low = &filter->low;
    const float y = (filter->band + tangent * (x - low->value - low->remainder)) * divider;
    advance(low, 2 * tangent * y);
    filter->band = 2 * y - filter->band;
    return y;
}

/* The logarithm of the running power of each channel of one band after another. */
static void band_powers(mu_stream *stream, float columns[MU_BANDS * MU_CHANNELS])
{
    const bool is_first = stream->band_hops == 0;
    stream->band_hops = stream->band_hops + 1 < MU_POWER_HOPS ? stream->band_hops + 1 : MU_POWER_HOPS;
    for (int32_t column = 0; column < MU_BANDS * MU_CHANNELS; column++) {
        mu_band *band = stream->bands + column;
        const float tangent = mu_band_tangents[column / MU_CHANNELS], divider = 1 / (1 + tangent * (tangent + 1));
        float total = 0;
        for (int32_t t = 0; t < MU_HOP; t++) {
            float x = clip(sample_at(stream, t)[column % MU_CHANNELS], LARGEST);
            if (is_first && t == 0)
                band->filters[0].low.value = x;
            for (int32_t i = 0; i < 2; i++)
                x = band_pass(band->filters + i, x, tangent, divider);
            x = clip(x * mu_band_gains[column], MU_MOST_AMPLITUDE);
            total += x * x;
        }
        band->power += (total / MU_HOP - band->power) / stream->band_hops;
        columns[column] = logf(1 + band->power);
    }
}

#endif
#endif

static float normalised(float value, int32_t column)
{
    return clip((value - mu_mean[column]) / mu_deviation[column], MU_LIMIT);
}

void mu_extract(mu_stream *stream, float columns[MU_COLUMNS])
{
    float *window = stream->work + MU_FEATURES, values[MU_VALUES];
    int32_t column = 0;
    for (const mu_group *group = mu_groups; group < mu_groups + MU_GROUPS; group++) {
        for (int32_t i = 0; i < group->channel_count; i++) {
            cut_window(stream, group, group->channels[i], window);
            compute(group, window, values);
            for (int32_t k = 0; k < group->feature_count; k++, column++) {
                float value = values[group->features[k].value];
                value = isnan(value) ? 0 : clip(value, FLT_MAX);
                if (group->features[k].is_log)
                    value = logf(fabsf(value) + group->log_floor);
                columns[column] = normalised(value, column);
            }
        }
    }
#if MU_POINTS
    for (int32_t part = 0; part < MU_POINTS; part++)
        part_means(stream, mu_part_edges[part], mu_part_edges[part + 1], columns + MU_FEATURES + part * MU_WAVES);
#if MU_BANDS
    band_powers(stream, columns + MU_FEATURES + MU_PART_COLUMNS);
#endif
    for (; column < MU_COLUMNS; column++)
        columns[column] = normalised(columns[column], column);
#endif
}
