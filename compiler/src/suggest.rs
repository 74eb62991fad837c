//! Did-you-mean.

/// The candidate that `word` is most likely a slip for, if any is near enough.
pub(crate) fn closest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let length = word.chars().count();
    let (distance, best) = nearest(word, candidates)?;
    (distance <= (length / 3).max(1) && distance < length).then_some(best)
}

/// The first of the candidates with the least edit distance from `word`, whatever their case.
pub(crate) fn nearest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<(usize, &'a str)> {
    // Edit distance is quadratic, and nobody mistypes the 65th letter.
    let fold = |text: &str| text.chars().take(64).flat_map(char::to_lowercase).collect::<String>();
    let word = fold(word);
    candidates.into_iter().map(|it| (strsim::osa_distance(&word, &fold(it)), it)).min_by_key(|it| it.0)
}

/// "`a`, `b` or `c`", cut short if there are many.
pub(crate) fn one_of<'a>(words: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let mut words: Vec<_> = words.into_iter().map(|it| format!("`{it}`")).collect();
    if words.len() > SHOWN {
        let more = words.len() - SHOWN;
        words.truncate(SHOWN);
        words.push(format!("one of {more} more"));
    }
    match words.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} or {last}", rest.join(", ")),
        _ => words.concat(),
    }
}
