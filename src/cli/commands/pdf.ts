export const pdf=()=>{}
