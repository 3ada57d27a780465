//! Write k-mers as text, KFF, unitigs or GFA.
